import citizen.models.networks
import datetime
import django.contrib.auth.models
import django.contrib.auth.validators
import django.core.validators
import django.db.models.deletion
import django.utils.timezone
import uuid
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('auth', '0012_alter_user_first_name_max_length'),
        ('radar', '0001_initial'),
        ('sessions', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Reading',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ('source', models.CharField(choices=[('form', 'Form'), ('api', 'Api'), ('odk', 'Odk'), ('file', 'File')], max_length=4)),
                ('sent', models.JSONField()),
                ('received_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('rain_mm', models.FloatField()),
                ('trace', models.BooleanField(default=False)),
                ('overflowed', models.BooleanField(default=False)),
                ('observed_at', models.DateTimeField()),
                ('emptied_at', models.DateTimeField(null=True)),
                ('note', models.TextField(blank=True)),
                ('latitude', models.FloatField(null=True)),
                ('longitude', models.FloatField(null=True)),
                ('accuracy_m', models.FloatField(null=True)),
                ('clock_offset_s', models.FloatField(null=True)),
                ('day', models.DateField()),
                ('covers_from', models.DateTimeField()),
                ('excluded', models.BooleanField(default=False)),
                ('doubt', models.FloatField(default=0)),
                ('seen_flags', models.JSONField(default=list)),
                ('status', models.CharField(choices=[('pending', 'Waiting for a moderator'), ('approved', 'Approved'), ('rejected', 'Rejected'), ('superseded', 'Replaced')], default='pending', max_length=10)),
                ('needs_review', models.BooleanField(default=True)),
                ('version', models.PositiveIntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name='Station',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('code', models.CharField(max_length=64, verbose_name='id')),
                ('name', models.CharField(blank=True, max_length=200)),
                ('kind', models.CharField(choices=[('citizen', 'Citizen'), ('automatic', 'Automatic')], default='citizen', max_length=10)),
                ('latitude', models.FloatField(validators=[django.core.validators.MinValueValidator(-90), django.core.validators.MaxValueValidator(90)])),
                ('longitude', models.FloatField(validators=[django.core.validators.MinValueValidator(-180), django.core.validators.MaxValueValidator(180)])),
                ('capacity_mm', models.FloatField(default=100, validators=[django.core.validators.MinValueValidator(1)], verbose_name='capacity, mm')),
            ],
            options={
                'ordering': ['code'],
            },
        ),
        migrations.CreateModel(
            name='Person',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('password', models.CharField(max_length=128, verbose_name='password')),
                ('last_login', models.DateTimeField(blank=True, null=True, verbose_name='last login')),
                ('is_superuser', models.BooleanField(default=False, help_text='Designates that this user has all permissions without explicitly assigning them.', verbose_name='superuser status')),
                ('username', models.CharField(error_messages={'unique': 'A user with that username already exists.'}, help_text='Required. 150 characters or fewer. Letters, digits and @/./+/-/_ only.', max_length=150, unique=True, validators=[django.contrib.auth.validators.UnicodeUsernameValidator()], verbose_name='username')),
                ('email', models.EmailField(blank=True, max_length=254, verbose_name='email address')),
                ('is_staff', models.BooleanField(default=False, help_text='Designates whether the user can log into this admin site.', verbose_name='staff status')),
                ('is_active', models.BooleanField(default=True, help_text='Designates whether this user should be treated as active. Unselect this instead of deleting accounts.', verbose_name='active')),
                ('date_joined', models.DateTimeField(default=django.utils.timezone.now, verbose_name='date joined')),
                ('name', models.CharField(blank=True, max_length=100, verbose_name='name')),
                ('groups', models.ManyToManyField(blank=True, help_text='The groups this user belongs to. A user will get all permissions granted to each of their groups.', related_name='user_set', related_query_name='user', to='auth.group', verbose_name='groups')),
                ('user_permissions', models.ManyToManyField(blank=True, help_text='Specific permissions for this user.', related_name='user_set', related_query_name='user', to='auth.permission', verbose_name='user permissions')),
            ],
            options={
                'verbose_name': 'user',
                'verbose_name_plural': 'users',
                'abstract': False,
            },
            managers=[
                ('objects', django.contrib.auth.models.UserManager()),
            ],
        ),
        migrations.CreateModel(
            name='Network',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('slug', models.SlugField(unique=True)),
                ('name', models.CharField(max_length=100)),
                ('timezone', models.CharField(max_length=64, validators=[citizen.models.networks.validate_timezone])),
                ('observation_time', models.TimeField(default=datetime.time(7, 0))),
                ('unit', models.CharField(choices=[('mm', 'mm'), ('in', 'inches')], default='mm', max_length=2)),
                ('photo_required', models.BooleanField(default=False, verbose_name='flag rain that is sent without a photo')),
                ('simulated', models.BooleanField(default=False)),
                ('public', models.BooleanField(default=False)),
                ('default_method', models.CharField(default='ckf-rp', max_length=20)),
                ('review', models.CharField(choices=[('everything', 'Every reading'), ('flagged', 'Flagged readings, and a random sample of the rest')], default='everything', max_length=10, verbose_name='moderators review')),
                ('sample_percent', models.PositiveSmallIntegerField(default=10, validators=[django.core.validators.MaxValueValidator(100)], verbose_name='size of the sample, %')),
                ('approve_days_after_hours', models.PositiveSmallIntegerField(blank=True, help_text='From the observation time, once nothing of the day is waiting. Empty means never.', null=True, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(720)], verbose_name='approve days automatically after, hours')),
                ('self_approval', models.BooleanField(default=False, verbose_name='moderators may approve their own readings')),
                ('qc_settings', models.JSONField(blank=True, default=dict)),
                ('correction_settings', models.JSONField(blank=True, default=dict)),
                ('revision', models.PositiveBigIntegerField(default=0, editable=False)),
                ('radar', models.OneToOneField(editable=False, on_delete=django.db.models.deletion.PROTECT, to='radar.radar')),
            ],
            options={
                'ordering': ['name'],
            },
        ),
        migrations.CreateModel(
            name='Phone',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('label', models.CharField(max_length=100)),
                ('joined_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('seen_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('person', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='phones', to=settings.AUTH_USER_MODEL)),
                ('session', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, related_name='+', to='sessions.session')),
            ],
            options={
                'ordering': ['pk'],
            },
        ),
        migrations.CreateModel(
            name='Photo',
            fields=[
                ('reading', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, primary_key=True, related_name='photo', serialize=False, to='citizen.reading')),
                ('original', models.FileField(max_length=200, upload_to='')),
                ('sha256', models.CharField(db_index=True, max_length=64)),
                ('display', models.FileField(blank=True, max_length=200, upload_to='')),
                ('thumbnail', models.FileField(blank=True, max_length=200, upload_to='')),
                ('problem', models.CharField(blank=True, max_length=200)),
            ],
        ),
        migrations.AddField(
            model_name='reading',
            name='author',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='readings', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='reading',
            name='mends',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='mendings', to='citizen.reading'),
        ),
        migrations.AddField(
            model_name='reading',
            name='network',
            field=models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='readings', to='citizen.network'),
        ),
        migrations.CreateModel(
            name='StationVerdict',
            fields=[
                ('station', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, primary_key=True, related_name='verdict', serialize=False, to='citizen.station')),
                ('found', models.JSONField()),
            ],
        ),
        migrations.AddField(
            model_name='station',
            name='keepers',
            field=models.ManyToManyField(blank=True, related_name='stations', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='station',
            name='network',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='stations', to='citizen.network'),
        ),
        migrations.AddField(
            model_name='reading',
            name='station',
            field=models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='readings', to='citizen.station'),
        ),
        migrations.CreateModel(
            name='Invitation',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('digest', models.CharField(editable=False, max_length=64, unique=True)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('role', models.CharField(choices=[('volunteer', 'Volunteer'), ('moderator', 'Moderator'), ('researcher', 'Researcher'), ('coordinator', 'Coordinator')], max_length=12)),
                ('expires_at', models.DateTimeField()),
                ('used_at', models.DateTimeField(null=True)),
                ('person', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='invitations', to=settings.AUTH_USER_MODEL)),
                ('network', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='invitations', to='citizen.network')),
                ('station', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='invitations', to='citizen.station')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='GaugeValue',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('end', models.DateTimeField()),
                ('minutes', models.FloatField()),
                ('rain_mm', models.FloatField()),
                ('station', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='gauge_values', to='citizen.station')),
            ],
        ),
        migrations.CreateModel(
            name='GaugeHour',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('hour_end', models.DateTimeField()),
                ('rain_mm', models.FloatField()),
                ('dropped', models.CharField(blank=True, max_length=20)),
                ('station', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='gauge_hours', to='citizen.station')),
            ],
        ),
        migrations.CreateModel(
            name='Decision',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('day', models.DateField()),
                ('action', models.CharField(choices=[('approve', 'Approved'), ('correct', 'Corrected'), ('reject', 'Rejected'), ('supersede', 'Replaced'), ('undo', 'Undone'), ('approve_day', 'Day approved'), ('reopen_day', 'Day reopened'), ('accept_slope', 'Slope accepted'), ('withdraw_slope', 'Acceptance withdrawn'), ('suspend', 'Suspended'), ('lift_suspension', 'Suspension lifted')], max_length=20)),
                ('made_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('reason', models.TextField(blank=True)),
                ('before', models.JSONField(default=dict)),
                ('after', models.JSONField(default=dict)),
                ('actor', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='decisions', to=settings.AUTH_USER_MODEL)),
                ('undoes', models.OneToOneField(null=True, on_delete=django.db.models.deletion.RESTRICT, related_name='undone_by', to='citizen.decision')),
                ('network', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='decisions', to='citizen.network')),
                ('reading', models.ForeignKey(null=True, on_delete=django.db.models.deletion.RESTRICT, related_name='decisions', to='citizen.reading')),
                ('station', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='decisions', to='citizen.station')),
            ],
            options={
                'ordering': ['pk'],
            },
        ),
        migrations.CreateModel(
            name='AcceptedSlope',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('first', models.DateField()),
                ('last', models.DateField()),
                ('slope', models.FloatField()),
                ('station', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='accepted_slopes', to='citizen.station')),
            ],
        ),
        migrations.CreateModel(
            name='Suspension',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('first', models.DateField()),
                ('last', models.DateField(null=True)),
                ('station', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='suspensions', to='citizen.station')),
            ],
            options={
                'ordering': ['first'],
            },
        ),
        migrations.CreateModel(
            name='Token',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('digest', models.CharField(editable=False, max_length=64, unique=True)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('label', models.CharField(blank=True, max_length=100)),
                ('person', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='tokens', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Unscreened',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('first', models.DateField(default=datetime.date(1, 1, 1))),
                ('last', models.DateField(default=datetime.date(9999, 12, 31))),
                ('network', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='unscreened', to='citizen.network')),
                ('station', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='citizen.station')),
            ],
        ),
        migrations.CreateModel(
            name='Member',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('role', models.CharField(choices=[('volunteer', 'Volunteer'), ('moderator', 'Moderator'), ('researcher', 'Researcher'), ('coordinator', 'Coordinator')], max_length=12)),
                ('person', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='memberships', to=settings.AUTH_USER_MODEL)),
                ('network', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='members', to='citizen.network')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('network', 'person', 'role'), name='role_held_once')],
            },
        ),
        migrations.CreateModel(
            name='Day',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('date', models.DateField()),
                ('approved', models.BooleanField(default=False)),
                ('network', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='days', to='citizen.network')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('network', 'date'), name='one_row_per_day')],
            },
        ),
        migrations.CreateModel(
            name='Flag',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=20)),
                ('excludes', models.BooleanField(default=False)),
                ('evidence', models.JSONField(default=dict)),
                ('reading', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='flags', to='citizen.reading')),
            ],
            options={
                'ordering': ['name'],
                'constraints': [models.UniqueConstraint(fields=('reading', 'name'), name='one_flag_per_check')],
            },
        ),
        migrations.CreateModel(
            name='ScreenedDay',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('date', models.DateField()),
                ('basis', models.CharField(max_length=16)),
                ('totals', models.BinaryField()),
                ('network', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='screened_days', to='citizen.network')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('network', 'date'), name='one_screening_per_day')],
            },
        ),
        migrations.AddConstraint(
            model_name='station',
            constraint=models.UniqueConstraint(fields=('network', 'code'), name='one_station_per_code'),
        ),
        migrations.AddIndex(
            model_name='reading',
            index=models.Index(fields=['network', 'day'], name='readings_by_day'),
        ),
        migrations.AddIndex(
            model_name='reading',
            index=models.Index(fields=['station', 'day'], name='readings_by_station'),
        ),
        migrations.AddIndex(
            model_name='reading',
            index=models.Index(condition=models.Q(('needs_review', True)), fields=['network', 'day'], name='readings_waiting'),
        ),
        migrations.AddIndex(
            model_name='reading',
            index=models.Index(condition=models.Q(('needs_review', True)), fields=['network', '-doubt', 'day', 'id'], name='readings_by_doubt'),
        ),
        migrations.AddConstraint(
            model_name='reading',
            constraint=models.UniqueConstraint(condition=models.Q(('status', 'approved')), fields=('station', 'day'), name='one_counts_per_day'),
        ),
        migrations.AddConstraint(
            model_name='gaugevalue',
            constraint=models.UniqueConstraint(fields=('station', 'end'), name='one_value_per_stamp'),
        ),
        migrations.AddConstraint(
            model_name='gaugehour',
            constraint=models.UniqueConstraint(fields=('station', 'hour_end'), name='one_total_per_hour'),
        ),
        migrations.AddIndex(
            model_name='decision',
            index=models.Index(fields=['network', 'day'], name='decisions_by_day'),
        ),
    ]

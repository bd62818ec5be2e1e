import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Radar',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('slug', models.SlugField(unique=True)),
                ('settings', models.JSONField(blank=True, default=dict)),
                ('source_grid', models.JSONField(blank=True, null=True)),
                ('area', models.JSONField(blank=True, null=True)),
                ('regrid', models.BooleanField(default=False)),
                ('read_options', models.JSONField(blank=True, default=dict)),
                ('watched_folder', models.TextField(blank=True)),
                ('clutter', models.FileField(blank=True, max_length=200, upload_to='')),
                ('clutter_window', models.JSONField(blank=True, null=True)),
            ],
        ),
        migrations.CreateModel(
            name='ScanPack',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('file', models.FileField(max_length=200, upload_to='')),
                ('window', models.JSONField()),
                ('radar', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='packs', to='radar.radar')),
            ],
        ),
        migrations.CreateModel(
            name='GridDay',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('date', models.DateField()),
                ('current', models.BooleanField(default=True)),
                ('retired_at', models.DateTimeField(null=True)),
                ('file', models.FileField(max_length=200, upload_to='')),
                ('grid', models.JSONField()),
                ('settings', models.JSONField()),
                ('covered_hours', models.JSONField(default=list)),
                ('hours_with_data', models.PositiveSmallIntegerField()),
                ('fingerprints', models.TextField()),
                ('radar', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='grid_days', to='radar.radar')),
            ],
            options={
                'constraints': [models.UniqueConstraint(condition=models.Q(('current', True)), fields=('radar', 'date'), name='one_current_grid_day')],
            },
        ),
        migrations.CreateModel(
            name='RadarFile',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('key', models.CharField(max_length=32)),
                ('state', models.CharField(blank=True, max_length=32)),
                ('name', models.CharField(max_length=255)),
                ('status', models.CharField(choices=[('waiting', 'Waiting'), ('imported', 'Imported'), ('failed', 'Failed')], default='waiting', max_length=10)),
                ('error', models.TextField(blank=True)),
                ('scans', models.PositiveIntegerField(default=0)),
                ('whole', models.BooleanField(default=False)),
                ('received_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('upload', models.FileField(blank=True, max_length=200, upload_to='')),
                ('read_options', models.JSONField(default=dict)),
                ('radar', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='files', to='radar.radar')),
            ],
            options={
                'indexes': [models.Index(fields=['radar', '-received_at'], name='latest_radar_files')],
                'constraints': [models.UniqueConstraint(fields=('radar', 'key'), name='one_row_per_radar_file')],
            },
        ),
        migrations.CreateModel(
            name='StoredScan',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('time', models.DateTimeField()),
                ('quantity', models.CharField(max_length=12)),
                ('period_s', models.PositiveSmallIntegerField(default=0)),
                ('checksum', models.CharField(max_length=32)),
                ('offset', models.PositiveIntegerField()),
                ('length', models.PositiveIntegerField()),
                ('pack', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='scans', to='radar.scanpack')),
                ('radar', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='scans', to='radar.radar')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('radar', 'time'), name='one_scan_per_time')],
            },
        ),
    ]

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('biascorr', '0001_initial'),
        ('citizen', '0001_initial'),
        ('radar', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name='download',
            name='network',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='downloads', to='citizen.network'),
        ),
        migrations.AddField(
            model_name='download',
            name='person',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='downloads', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='evaluation',
            name='network',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='evaluations', to='citizen.network'),
        ),
        migrations.AddField(
            model_name='release',
            name='author',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='releases', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='release',
            name='network',
            field=models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='releases', to='citizen.network'),
        ),
        migrations.AddField(
            model_name='download',
            name='release',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='downloads', to='biascorr.release'),
        ),
        migrations.AddField(
            model_name='run',
            name='network',
            field=models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='runs', to='citizen.network'),
        ),
        migrations.AddField(
            model_name='release',
            name='run',
            field=models.ForeignKey(on_delete=django.db.models.deletion.RESTRICT, related_name='releases', to='biascorr.run'),
        ),
        migrations.AddField(
            model_name='download',
            name='run',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.RESTRICT, related_name='downloads', to='biascorr.run'),
        ),
        migrations.AddField(
            model_name='runday',
            name='day',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='radar.gridday'),
        ),
        migrations.AddField(
            model_name='runday',
            name='run',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='+', to='biascorr.run'),
        ),
        migrations.AddField(
            model_name='run',
            name='grid_days',
            field=models.ManyToManyField(related_name='+', through='biascorr.RunDay', to='radar.gridday'),
        ),
        migrations.AddField(
            model_name='wantedmethod',
            name='network',
            field=models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='wanted_methods', to='citizen.network'),
        ),
        migrations.AddConstraint(
            model_name='evaluation',
            constraint=models.UniqueConstraint(condition=models.Q(('state', 'waiting')), fields=('network',), name='one_evaluation_at_a_time'),
        ),
        migrations.AddConstraint(
            model_name='release',
            constraint=models.UniqueConstraint(fields=('network', 'name'), name='one_release_per_name'),
        ),
        migrations.AddIndex(
            model_name='run',
            index=models.Index(fields=['network', 'method', 'revision'], name='runs_by_method'),
        ),
        migrations.AddConstraint(
            model_name='wantedmethod',
            constraint=models.UniqueConstraint(fields=('network', 'method'), name='method_wanted_once'),
        ),
    ]

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('citizen', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Demo',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('first_day', models.DateField()),
                ('last_day', models.DateField()),
                ('volunteer_mm', models.FloatField(default=0)),
                ('network', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, related_name='+', to='citizen.network')),
            ],
        ),
    ]

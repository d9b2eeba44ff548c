import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('training', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Measurement',
            fields=[
                ('version', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, primary_key=True, serialize=False, to='training.modelversion')),
                ('predictions', models.JSONField()),
                ('predicted_on', models.CharField(max_length=64)),
                ('scored_on', models.CharField(max_length=64)),
                ('split', models.CharField(choices=[('pool', 'Pool'), ('sample', 'Sample'), ('test', 'Test')], max_length=10)),
                ('model_labelled', models.BooleanField()),
                ('sentences', models.PositiveIntegerField()),
                ('words', models.PositiveBigIntegerField()),
                ('seen', models.PositiveIntegerField(default=0)),
                ('counts', models.JSONField()),
                ('scored_at', models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
    ]

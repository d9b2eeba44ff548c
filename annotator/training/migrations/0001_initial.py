import annotator.pool.models
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('projects', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='ModelVersion',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.PositiveIntegerField()),
                ('file', models.FileField(blank=True, upload_to=annotator.pool.models.storage_name)),
                ('milestone', models.BooleanField(default=False)),
                ('words', models.PositiveBigIntegerField()),
                ('sentences', models.PositiveIntegerField()),
                ('entities', models.PositiveIntegerField()),
                ('labels', models.JSONField()),
                ('settings', models.JSONField()),
                ('digest', models.CharField(max_length=64)),
                ('seconds', models.FloatField()),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('project', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='versions', to='projects.project')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('project', 'number'), name='one_version_a_number')],
            },
        ),
    ]

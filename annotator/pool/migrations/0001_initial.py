import annotator.pool.models
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('projects', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Document',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('text', models.TextField()),
                ('meta', models.TextField(default='{}')),
            ],
        ),
        migrations.CreateModel(
            name='Import',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('role', models.CharField(choices=[('pool', 'Text to label'), ('train', 'Training data'), ('test', 'Test set')], max_length=20)),
                ('state', models.CharField(choices=[('pending', 'Pending'), ('live', 'Live'), ('undone', 'Undone')], default='pending', max_length=20)),
                ('name', models.CharField(max_length=255)),
                ('file', models.FileField(upload_to=annotator.pool.models.storage_name)),
                ('sha256', models.CharField(max_length=64)),
                ('options', models.JSONField(default=dict)),
                ('model_labelled', models.BooleanField(default=False)),
                ('document_count', models.PositiveIntegerField(default=0)),
                ('sentence_count', models.PositiveIntegerField(default=0)),
                ('word_count', models.PositiveBigIntegerField(default=0)),
                ('warnings', models.JSONField(default=list)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('published_at', models.DateTimeField(null=True)),
                ('created_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('project', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='imports', to='projects.project')),
            ],
        ),
        migrations.CreateModel(
            name='Sentence',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('position', models.PositiveIntegerField()),
                ('start', models.PositiveIntegerField()),
                ('text', models.TextField()),
                ('offsets', models.JSONField()),
                ('columns', models.JSONField(default=dict)),
                ('length', models.PositiveIntegerField()),
                ('fingerprint', models.BigIntegerField()),
                ('split', models.CharField(choices=[('pool', 'Pool'), ('sample', 'Sample'), ('test', 'Test')], max_length=10)),
                ('draw', models.PositiveIntegerField()),
                ('project', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='projects.project')),
                ('document', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='sentences', to='pool.document')),
                ('source', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='sentences', to='pool.import')),
            ],
        ),
        migrations.AddField(
            model_name='document',
            name='source',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='documents', to='pool.import'),
        ),
        migrations.CreateModel(
            name='Resource',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('text', 'Unlabelled text'), ('paths', 'Word clusters'), ('word-lists', 'Word lists'), ('wordnet', 'WordNet')], max_length=20)),
                ('name', models.CharField(max_length=255)),
                ('file', models.FileField(upload_to=annotator.pool.models.storage_name)),
                ('options', models.JSONField(default=dict)),
                ('ready', models.BooleanField(default=False)),
                ('summary', models.CharField(blank=True, max_length=255)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('created_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('project', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='resources', to='projects.project')),
            ],
        ),
        migrations.CreateModel(
            name='Clustering',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('origin', models.CharField(choices=[('pool', 'Pool'), ('resource', 'Resource'), ('ready', 'Ready')], max_length=20)),
                ('language', models.CharField(blank=True, max_length=35)),
                ('live', models.BooleanField(default=False)),
                ('file', models.FileField(blank=True, upload_to=annotator.pool.models.storage_name)),
                ('word_count', models.PositiveIntegerField()),
                ('class_count', models.PositiveIntegerField()),
                ('project', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='clusterings', to='projects.project')),
                ('resource', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='clusterings', to='pool.resource')),
            ],
        ),
        migrations.CreateModel(
            name='WordList',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.TextField()),
                ('entries', models.JSONField()),
                ('size', models.PositiveIntegerField()),
                ('examples', models.TextField()),
                ('label', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='projects.label')),
                ('resource', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='word_lists', to='pool.resource')),
            ],
        ),
        migrations.CreateModel(
            name='Annotation',
            fields=[
                ('sentence', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, primary_key=True, serialize=False, to='pool.sentence')),
                ('spans', models.JSONField()),
                ('answered_at', models.DateTimeField(null=True)),
                ('author', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('project', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='+', to='projects.project')),
            ],
        ),
        migrations.CreateModel(
            name='ClusterPage',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.PositiveSmallIntegerField()),
                ('paths', models.JSONField()),
                ('members', models.JSONField()),
                ('clustering', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='pages', to='pool.clustering')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('clustering', 'number'), name='one_page_a_number')],
            },
        ),
        migrations.AddIndex(
            model_name='sentence',
            index=models.Index(fields=['project', 'split', 'draw'], name='pool_senten_project_30716f_idx'),
        ),
        migrations.AddIndex(
            model_name='sentence',
            index=models.Index(fields=['fingerprint', 'project'], name='pool_senten_fingerp_871797_idx'),
        ),
    ]

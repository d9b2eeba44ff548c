from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('labelling', '0004_settling_and_undone_answers'),
    ]

    operations = [
        migrations.AddField(
            model_name='answer',
            name='edit_session',
            field=models.CharField(blank=True, default='', max_length=32),
        ),
        migrations.AddField(
            model_name='lease',
            name='setup',
            field=models.PositiveBigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name='queueentry',
            name='setup',
            field=models.PositiveBigIntegerField(default=0),
        ),
    ]

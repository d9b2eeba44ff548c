from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("projects", "0001_initial")]

    operations = [
        migrations.AddField("user", "own_link_version", models.PositiveIntegerField(default=0)),
        migrations.AddField("user", "made_link_version", models.PositiveIntegerField(default=0)),
    ]

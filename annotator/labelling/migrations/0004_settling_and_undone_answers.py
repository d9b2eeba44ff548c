from django.db import migrations, models
from django.db.models import Exists, OuterRef, Q


def mark_settlements(apps, schema_editor):
    """Earlier releases took an edit or a revert for a verdict if its author leads the project."""
    leads = apps.get_model("projects", "Membership").objects.filter(
        project=OuterRef("project"), user=OuterRef("author"), role="lead"
    )
    by_a_lead = Q(Exists(leads)) | Q(author__is_superuser=True)
    verdict = Q(reason="review") | Q(by_a_lead, reason__in=["edit", "revert"])
    apps.get_model("labelling", "Answer").objects.filter(verdict, accepted=True).update(
        settles=True
    )


class Migration(migrations.Migration):
    dependencies = [
        ("labelling", "0003_requests_in_order"),
    ]

    operations = [
        migrations.AddField(
            model_name="answer",
            name="settles",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="answer",
            name="undone",
            field=models.BooleanField(default=False),
        ),
        migrations.RunPython(mark_settlements, migrations.RunPython.noop),
    ]

"""How much of a project is labelled."""

from django.db.models import Count, Q, Sum

from annotator.pool.documents import live_imports
from annotator.pool.models import Annotation, Import, Sentence, Split
from annotator.projects.models import Project


def counts_of(project: Project) -> dict[str, int]:
    """Training `words` and `sentences`, the labelled `sample` of `sample_size`, and `left`."""
    training = Q(sentence__split=Split.POOL)
    done = Annotation.objects.of(project.pk).aggregate(
        words=Sum("sentence__length", filter=training, default=0),
        sentences=Count("pk", filter=training),
        sample=Count("pk", filter=Q(sentence__split=Split.SAMPLE)),
    )
    uploaded = [source for source in live_imports(project.pk) if source.role != Import.Role.TEST]
    return done | {
        "left": sum(each.sentence_count for each in uploaded) - done["sentences"] - done["sample"],
        "sample_size": Sentence.objects.of(project.pk).filter(split=Split.SAMPLE).count(),
    }

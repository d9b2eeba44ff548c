from hypothesis import strategies as st

from tagger.corpus import TokenSpan


@st.composite
def names(draw, most=5):
    """One side's names in a sentence: they may touch, but never overlap."""
    spans, end = [], 0
    shape = st.tuples(st.integers(0, 1), st.integers(1, 4), st.sampled_from("AB"))
    for gap, length, label in draw(st.lists(shape, max_size=most)):
        spans.append(TokenSpan(end + gap, end + gap + length, label))
        end = spans[-1].end
    return spans


def spans(*triples):
    return [TokenSpan(*triple) for triple in triples]

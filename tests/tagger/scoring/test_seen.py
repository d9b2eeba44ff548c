from tagger.scoring.seen import SeenNames


def test_tokens_and_composition_do_not_matter_but_case_does():
    seen = SeenNames.unpack(SeenNames.of([["Saint", "-", "Denis"], ["Zo\u00eb"]]).pack())
    assert ["Saint-Denis"] in seen
    assert ["Zoe\u0308"] in seen
    assert ["SAINT-DENIS"] not in seen
    assert ["Denis"] not in seen


def test_the_stored_form_never_changes():
    assert SeenNames.of([["New", "York"], ["NewYork"]]).pack().hex() == "26439982369286dd"

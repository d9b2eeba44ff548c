import csv
import io

import pytest

from annotator.spreadsheets import csv_response


def read(response):
    assert response.content.startswith(b"\xef\xbb\xbf")
    return list(csv.reader(io.StringIO(response.content.decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t1", "\r1", "\uff1d1"])
def test_a_formula_stays_text(text):
    assert read(csv_response("a.csv", [text], [[text]])) == [[f"'{text}"]] * 2


def test_text_and_numbers_come_through():
    response = csv_response('م "x".csv', ["a", "b", "c"], iter([['دمشق, "x"\ny', -1.5, None]]))
    assert read(response) == [["a", "b", "c"], ['دمشق, "x"\ny', "-1.5", ""]]
    assert response["Content-Disposition"] == "attachment; filename*=utf-8''%D9%85%20%22x%22.csv"

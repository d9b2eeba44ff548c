from urllib.parse import urlencode

from tests.annotator.helpers import Api


class Caller:
    """Insists on a status. A path without a leading slash is within the project."""

    def __init__(self, user, project):
        self.api, self.base = Api(user), f"/projects/{project.pk}/"

    def __call__(self, method, path, body=None, status=200):
        return self._read(self.api(method, self._whole(path), body), status)

    def form(self, path, status=200, **fields):
        return self._read(self.api.client.post(f"/api/v1{self._whole(path)}", fields), status)

    def refusal(self, method, path, body=None):
        return self(method, path, body, 422)["detail"]

    def every(self, path, **query):
        items = []
        for _ in range(500):
            page = self("GET", f"{path}?{urlencode(query)}")
            assert len(page["items"]) <= query.get("limit", 100)
            items += page["items"]
            if page["next"] is None:
                return items
            query["cursor"] = page["next"]
        raise AssertionError("the pages never end")

    def _whole(self, path):
        return path if path.startswith("/") else self.base + path

    def _read(self, response, status):
        content = response.getvalue()
        assert response.status_code == status, content
        is_json = response["Content-Type"].startswith("application/json")
        return response.json() if content and is_json else content


def span(start, end, label, trim=(0, 0)):
    return {"start": start, "end": end, "label": label, "trim": list(trim)}

"""The API's authentication, errors and documentation. Every error is {"detail": a sentence}."""

from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied, TooManyFilesSent
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.urls import URLPattern, URLResolver, re_path
from django.views.decorators.csrf import csrf_exempt
from ninja import NinjaAPI, Swagger
from ninja.errors import AuthenticationError, ValidationError
from ninja.security import HttpBearer

from annotator.api import imports, starting, tagging, transfer
from annotator.api.forecast import router as forecast_router
from annotator.api.routes import router
from annotator.pool.imports.sizes import too_many
from annotator.projects.accounts import user_with_token
from annotator.projects.models import User
from tagger.errors import InputError


class Token(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        if user := user_with_token(token):
            request.user = user
        return user


api = NinjaAPI(
    title="Forenoon API",
    version="1",
    urls_namespace="api",
    auth=Token(),
    docs=Swagger(settings={"validatorUrl": None}),  # or the page would call swagger.io
)
api.add_router("", router)
api.add_router("", imports.router)
api.add_router("", tagging.router)
api.add_router("", forecast_router)
api.add_router("", transfer.router)
api.add_router("", starting.router)


def _refusal(status: int, detail: str) -> HttpResponse:
    return JsonResponse({"detail": detail}, status=status)


@api.exception_handler(AuthenticationError)
def _unknown_caller(request: HttpRequest, error: Exception) -> HttpResponse:
    response = _refusal(401, "Send a valid token, as in: Authorization: Bearer TOKEN")
    response["WWW-Authenticate"] = "Bearer"
    return response


@api.exception_handler(ValidationError)
def _malformed(request: HttpRequest, error: ValidationError) -> HttpResponse:
    problems = []
    for each in error.errors:
        place = ".".join(str(part) for part in each["loc"] if part != "body")
        problems.append(f"{place or 'body'}: {each['msg']}")
    return _refusal(422, "; ".join(problems))


api.add_exception_handler(PermissionDenied, lambda request, error: _refusal(403, str(error)))
api.add_exception_handler(Http404, lambda request, error: _refusal(404, str(error)))
api.add_exception_handler(TooManyFilesSent, lambda request, error: _refusal(413, too_many()))
api.add_exception_handler(InputError, lambda request, error: _refusal(422, str(error)))


@csrf_exempt
def _no_such_call(request: HttpRequest) -> HttpResponse:
    return _refusal(404, "There is no such call. Paths have no trailing slash; see /api/v1/docs.")


def api_urls() -> tuple[list[URLPattern | URLResolver], str, str]:
    """Tokens stand in for the session, so no route here asks for a sign-in."""
    patterns, application, namespace = api.urls
    patterns = [*patterns, re_path("", _no_such_call)]
    for pattern in patterns:
        assert isinstance(pattern, URLPattern)
        login_not_required(pattern.callback)
    return patterns, application, namespace

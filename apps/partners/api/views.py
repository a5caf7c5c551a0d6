import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial
from typing import Any, ClassVar

from django.contrib.admindocs.views import simplify_regex
from django.db.models import QuerySet
from rest_framework import exceptions, viewsets
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer
from rest_framework.views import APIView

from apps.core.json_bodies import parse_json_object
from apps.partners import quotas, usage
from apps.partners.api import idempotency
from apps.partners.api.authentication import Caller
from apps.partners.api.bodies import raw_body
from apps.partners.api.envelope import enveloped
from apps.partners.api.pagination import PAGE_PARAMETERS


@cache
def _path_template(route: str) -> str:
    return re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", simplify_regex(route))


class AlwaysJson(DefaultContentNegotiation):
    def select_renderer(
        self, request: Request, renderers: Any, format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        return renderers[0], renderers[0].media_type


class ApiView(APIView):
    """Counts the quota of any valid key, and puts every answer in the envelope."""

    content_negotiation_class = AlwaysJson
    http_method_names = ["get", "post", "put", "patch", "delete", "head"]
    allowance: quotas.Allowance | None = None

    def perform_authentication(self, request: Request) -> None:
        # Before the scope is checked, so that a 403 is counted and has the headers too.
        if isinstance(request.auth, Caller):
            self.allowance = quotas.count_request(
                request.auth.partner, is_public=request.auth.is_public
            )
            if self.allowance.retry_after_seconds is not None:
                raise exceptions.Throttled(self.allowance.retry_after_seconds)

    def finalize_response(
        self, request: Request, response: Any, *args: Any, **kwargs: Any
    ) -> Response:
        self.headers["Cache-Control"] = "no-store"
        if self.allowance and isinstance(request.auth, Caller):
            self.headers.update(self.allowance.headers)
            endpoint = self._endpoint(request)
            usage.count(request.auth.tenant, endpoint=endpoint, status=response.status_code)
        if isinstance(response, Response):  # and not a page or a file
            response = enveloped(response)
            response.add_post_render_callback(self._let_go)
        return super().finalize_response(request, response, *args, **kwargs)

    def _let_go(self, response: Any) -> None:
        """DRF leaves an answer in reference cycles, where it would wait for the collector."""
        response.renderer_context = None
        vars(self).pop("response", None)

    def _endpoint(self, request: Request) -> str:
        """Nothing that the caller made up, so that there are only so many of them."""
        is_known = str(request.method).lower() in self.http_method_names
        route = request.resolver_match.route if request.resolver_match else ""
        return f"{request.method if is_known else 'OTHER'} {_path_template(route)}"

    @cached_property
    def body(self) -> dict[str, Any]:
        """Read as JSON whatever the Content-Type, which curl gets wrong by default."""
        return parse_json_object(raw_body(self.request))

    def validated(self, serializer_class: type[Serializer[Any]]) -> dict[str, Any]:
        serializer = serializer_class(data=self.body)
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)


class TenantViewSet(ApiView, viewsets.GenericViewSet[Any]):
    """Sees one partner in one mode. An action with no entry in `scopes` cannot be called."""

    scopes: ClassVar[dict[str, str]] = {}
    lookup_url_kwarg = "id"
    lookup_value_regex = r"[A-Za-z0-9_-]{1,100}"
    post: Callable[..., Response]

    @property
    def caller(self) -> Caller:
        if not isinstance(self.request.auth, Caller):
            raise exceptions.NotAuthenticated
        return self.request.auth

    def check_permissions(self, request: Request) -> None:
        granted = self.caller.scopes
        if str(request.method).lower() not in self.action_map:
            raise exceptions.MethodNotAllowed(str(request.method))
        if (needed := self.scopes[self.action]) not in granted:
            raise exceptions.PermissionDenied(f"This needs the scope {needed}.", "missing_scope")

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method == "POST" and idempotency.HEADER in request.headers:
            self.post = partial(self._post_once, self.post)

    def _post_once(
        self, post: Callable[..., Response], request: Request, **kwargs: Any
    ) -> Response:
        return idempotency.answer_once(
            partial(post, request, **kwargs),
            tenant=self.caller.tenant,
            key=request.headers[idempotency.HEADER],
            request=self.what_is_asked(),
            is_public=self.caller.is_public,
        )

    def what_is_asked(self) -> tuple[Any, ...]:
        """What must be the same in two requests that share an idempotency key."""
        return self.request.path, self.body

    def get_queryset(self) -> QuerySet[Any]:
        if getattr(self, "swagger_fake_view", False):
            return super().get_queryset().none()
        return self.of_caller(super().get_queryset())

    def of_caller(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        return rows.filter(**self.caller.tenant.columns)

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        is_unfiltered = self.detail or set(self.request.query_params) <= PAGE_PARAMETERS
        return queryset if is_unfiltered else super().filter_queryset(queryset)

    def show(self, instance: Any, *, status: int = 200) -> Response:
        return Response(self.get_serializer(instance).data, status=status)

    def show_page(self, queryset: QuerySet[Any]) -> Response:
        page = self.paginate_queryset(self.filter_queryset(queryset)) or []
        show = self.get_serializer().to_representation  # many=True would hold the rows in a cycle
        return self.get_paginated_response([show(row) for row in page])


class SignInView(ApiView):
    """Takes its credentials in the body, and answers with a token."""

    authentication_classes = ()

    def get_authenticate_header(self, request: Request) -> str:
        return "Bearer"  # or DRF would turn a 401 into a 403


class OpenView(ApiView):
    """Needs no key, and so ignores a bad one. A valid one is counted as anywhere else."""

    schema = None

    def perform_authentication(self, request: Request) -> None:
        with suppress(exceptions.AuthenticationFailed, exceptions.PermissionDenied):
            super().perform_authentication(request)


class NoSuchRoute(OpenView):
    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        advice = " Paths have no trailing slash." if request.path.endswith("/") else ""
        raise exceptions.NotFound(f"There is no such route.{advice} See /v1/docs.", "no_such_route")

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache, cached_property, partial
from typing import Any, ClassVar

from django.contrib.admindocs.views import simplify_regex
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from rest_framework import exceptions, viewsets
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer
from rest_framework.views import APIView

from apps.api import failure_log, idempotency
from apps.api.authentication import Caller
from apps.api.envelope import EnvelopeResponse, wrap_in_envelope
from apps.api.filters import AnyOfFilter
from apps.api.pagination import PAGE_PARAMETERS
from apps.api.permissions import HasScope
from apps.api.query import QueryRules, read_query
from apps.api.raw_body import raw_body
from apps.api.request_warnings import RequestWarnings, WarningCode
from apps.api.tenant_rows import tenant_rows
from apps.api.throttling import QuotaThrottle
from apps.core.web.json_bodies import parse_json_object
from apps.partners import usage


@cache
def _path_template(route: str) -> str:
    return re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", simplify_regex(route))


@cache
def _list_rules(filterset_class: Any) -> QueryRules:
    filters = filterset_class.base_filters if filterset_class else {}
    repeatable = {name for name, each in filters.items() if isinstance(each, AnyOfFilter)}
    return QueryRules(PAGE_PARAMETERS | set(filters), repeatable, is_paged=True)


def _forget_renderer_context(response: Any) -> None:
    response.renderer_context = {}


class JsonOnlyNegotiation(DefaultContentNegotiation):
    def select_renderer(
        self, request: Request, renderers: Any, format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        return renderers[0], renderers[0].media_type


class ApiView(APIView):
    """Counts the quota of any valid key, and wraps every response in the envelope."""

    content_negotiation_class = JsonOnlyNegotiation
    http_method_names = ["get", "post", "put", "patch", "delete", "head"]
    throttle_classes = (QuotaThrottle,)
    # Set by the throttle. Reading `request.auth` after it has failed would authenticate again.
    counted_caller: Caller | None = None

    @cached_property
    def warnings(self) -> RequestWarnings:
        """What the response will say was ignored, in `meta.warnings`."""
        return RequestWarnings()

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        """Return a response that is freed as soon as it is sent.

        DRF ties it into reference cycles, where under load megabytes would wait for the collector.
        """
        response = super().dispatch(request, *args, **kwargs)
        del self.response
        if isinstance(response, Response):
            response.add_post_render_callback(_forget_renderer_context)
        return response

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.read_parameters(request)

    def read_parameters(self, request: Request) -> None:
        """Leave in `request.query_params` only the route's own, and warn of what is ignored."""
        if request.query_params:
            query = read_query(request.query_params, self.query_rules(), self.warnings)
            request._request.GET = query  # type: ignore[assignment]  # the stubs want it immutable
        # Clients send `{}` or `null` for no body.
        has_body = request.META.get("CONTENT_LENGTH") not in (None, "", "0", "2", "4")
        if has_body and request.method in ("GET", "DELETE"):
            reason = f"The body was ignored: a {request.method} takes none."
            self.warnings.add(WarningCode.IGNORED_FIELD, None, reason)

    def query_rules(self) -> QueryRules:
        return QueryRules()

    def check_permissions(self, request: Request) -> None:
        """Throttle first, unlike DRF, so that a 403 is counted and has the quota's headers too."""
        super().check_throttles(request)
        super().check_permissions(request)

    def check_throttles(self, request: Request) -> None:
        """Do nothing: `check_permissions` has throttled the request."""

    def finalize_response(
        self, request: Request, response: Any, *args: Any, **kwargs: Any
    ) -> Response:
        self.headers["Cache-Control"] = "no-store"
        if caller := self.counted_caller:
            endpoint = self._endpoint_label(request)
            usage.count(caller.tenant, endpoint=endpoint, status=response.status_code)
        if isinstance(response, Response):  # and not a page or a file
            response = self.enveloped(response)
            if response.status_code >= 400:
                failure_log.record(self, response, endpoint=self._endpoint_label(request))
        return super().finalize_response(request, response, *args, **kwargs)

    def enveloped(self, response: Response) -> EnvelopeResponse:
        wrapped = wrap_in_envelope(response)
        self.warnings.write_to(wrapped.data["meta"])
        return wrapped

    def _endpoint_label(self, request: Request) -> str:
        """Return the method and route, for usage counts.

        It holds no text from the caller, so the number of labels is bounded.
        """
        is_known = str(request.method).lower() in self.http_method_names
        route = request.resolver_match.route if request.resolver_match else ""
        return f"{request.method if is_known else 'OTHER'} {_path_template(route)}"

    @cached_property
    def body(self) -> dict[str, Any]:
        """The body, parsed as JSON whatever the Content-Type, which curl gets wrong by default."""
        return parse_json_object(raw_body(self.request), on_repeated_key=self._warn_of_repeated_key)

    def _warn_of_repeated_key(self, key: str) -> None:
        reason = "It is in one object more than once. The last was used."
        self.warnings.add(WarningCode.IGNORED_FIELD, key, reason)

    def validated(self, serializer_class: type[Serializer[Any]]) -> dict[str, Any]:
        context = {"warnings": self.warnings, "is_patch": self.request.method == "PATCH"}
        serializer = serializer_class(data=self.body, context=context)
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)


class TenantViewSet(ApiView, viewsets.GenericViewSet[Any]):
    """A viewset limited to one partner in one mode.

    An action with no entry in `scopes` cannot be called.
    """

    permission_classes: Sequence[Any] = (HasScope,)
    scopes: ClassVar[dict[str, str]] = {}
    # The actions that return pages. They take the paging parameters and `filterset_class`'s.
    list_actions: ClassVar[tuple[str, ...]] = ("list",)
    # The query parameters of the other actions. Any that is not named here gets a warning.
    action_queries: ClassVar[dict[str, QueryRules]] = {}
    # The column that a list shows as `id`.
    id_column = "pk"
    lookup_url_kwarg = "id"
    lookup_value_regex = r"[A-Za-z0-9_-]{1,100}"
    post: Callable[..., Response]

    @property
    def caller(self) -> Caller:
        if not isinstance(self.request.auth, Caller):
            raise exceptions.NotAuthenticated
        return self.request.auth

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method == "POST" and idempotency.HEADER in request.headers:
            self.post = partial(self._post_idempotently, self.post)

    def query_rules(self) -> QueryRules:
        if self.action in self.list_actions:
            return _list_rules(getattr(self, "filterset_class", None))
        return self.action_queries.get(self.action, QueryRules())

    def _post_idempotently(
        self, post: Callable[..., Response], request: Request, **kwargs: Any
    ) -> Response:
        return idempotency.run_idempotently(
            lambda: self.enveloped(post(request, **kwargs)),  # stored with its warnings
            tenant=self.caller.tenant,
            key=request.headers[idempotency.HEADER],
            request=self.idempotency_fingerprint_parts(),
            is_public=self.caller.is_public,
        )

    def idempotency_fingerprint_parts(self) -> tuple[Any, ...]:
        """Return what must be the same in two requests that share an idempotency key."""
        return self.request.path, self.body

    def get_queryset(self) -> QuerySet[Any]:
        if getattr(self, "swagger_fake_view", False):
            return super().get_queryset().none()
        return self.filter_by_tenant(self.queryset)  # type: ignore[arg-type]

    def filter_by_tenant(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        if rows is self.queryset:  # which is the same object in every request
            return tenant_rows(rows, self.caller.tenant)
        return rows.filter(**self.caller.tenant.columns)

    def position_of(self, id: str) -> tuple[datetime, str] | None:
        """Return where a row sorts, even if it has left the list, as a payout leaves `pending`."""
        rows = self.filter_by_tenant(super().get_queryset()).prefetch_related(None)
        return rows.filter(**{self.id_column: id}).values_list("created_at", "pk").first()

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        is_unfiltered = self.detail or set(self.request.query_params) <= PAGE_PARAMETERS
        return queryset if is_unfiltered else super().filter_queryset(queryset)

    def serialized_response(self, instance: Any, *, status: int = 200) -> Response:
        return Response(self.get_serializer(instance).data, status=status)


class SignInView(ApiView):
    """Takes its credentials in the body, and responds with a token."""

    authentication_classes = ()

    def get_authenticate_header(self, request: Request) -> str:
        return "Bearer"  # or DRF would turn a 401 into a 403


class PublicView(ApiView):
    """Needs no key, and so ignores a bad one. A valid one is counted as anywhere else."""

    schema = None

    def read_parameters(self, request: Request) -> None:
        """Do nothing: a page has no `meta`, and an unknown route has no parameters to suggest."""

    def perform_authentication(self, request: Request) -> None:
        with suppress(exceptions.AuthenticationFailed, exceptions.PermissionDenied):
            super().perform_authentication(request)


class NoSuchRoute(PublicView):
    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        hint = " Paths have no trailing slash." if request.path.endswith("/") else ""
        if request.path.startswith("/v1/partner/webhooks"):
            hint = " Webhooks of every kind are under /v1/webhooks."
        raise exceptions.NotFound(f"There is no such route.{hint} See /v1/docs.", "no_such_route")

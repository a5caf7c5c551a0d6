from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import exceptions, mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.filters import ChoiceFilter, CreatedFilters, IdFilter
from apps.api.openapi.schema import request_example, response_example
from apps.api.views import TenantViewSet
from apps.partners.scopes import Scope
from apps.wallets import purchases
from apps.wallets.api import examples, serializers
from apps.wallets.models import Consent, Purchase, PurchaseStatus
from apps.wallets.serializers import PurchaseSerializer, WalletSerializer
from apps.wallets.services import WalletDeclinedError

USER_HEADER = "X-User-ID"
CREDIT_PURCHASE = "credit-purchase"
_ID_HELP = "The id that the parent came back from the consent page with."
USER_PARAMETERS = [
    OpenApiParameter(USER_HEADER, str, "header", required=True, description=_ID_HELP)
]


class BadRequestError(exceptions.APIException):
    """A 400 response with a machine-readable `reason`."""

    status_code = 400


def _user_not_found() -> exceptions.NotFound:
    # The same for an id that is unknown, revoked or another partner's.
    return exceptions.NotFound("No user with this id has allowed you.", "user_not_found")


class ConsentedViewSet(TenantViewSet):
    def consents(self) -> QuerySet[Consent]:
        return self.filter_by_tenant(Consent.objects.filter(revoked_at=None))

    @property
    def sent_user_id(self) -> str:
        return self.request.headers.get(USER_HEADER, "").strip()

    def require_user_id(self) -> str:
        if not (user_id := self.sent_user_id):
            raise BadRequestError(f"Name the user in the {USER_HEADER} header.", "missing_user_id")
        return user_id

    def get_consent(self, user_id: str) -> Consent:
        if not user_id.isprintable() or not (consent := self.consents().filter(pk=user_id).first()):
            raise _user_not_found()
        return consent


@extend_schema(tags=["Wallets"])
@extend_schema_view(
    list=extend_schema(
        summary="List a user's wallets",
        parameters=[
            OpenApiParameter("user_id", str, "path", description=_ID_HELP),
            *USER_PARAMETERS,
        ],
        examples=[response_example(examples.WALLET)],
        description="Those that the user lets you spend from: the one in your currency.",
    )
)
class WalletViewSet(mixins.ListModelMixin, ConsentedViewSet):
    queryset = Consent.objects.select_related("wallet")
    serializer_class = WalletSerializer
    filterset_class = CreatedFilters
    id_column = "wallet_alias"
    scopes = {"list": Scope.WALLETS_READ}

    def get_queryset(self) -> QuerySet[Consent]:
        user_id = self.kwargs["user_id"]
        header_user_id, consent = self.require_user_id(), self.get_consent(user_id)
        if header_user_id != consent.pk:
            raise exceptions.PermissionDenied(
                f"{USER_HEADER} and the path name different users.", "wallet_not_owned"
            )
        return super().get_queryset().filter(pk=consent.pk)


_purchase_schema = partial(
    extend_schema,
    parameters=USER_PARAMETERS,
    request=serializers.NewPurchaseSerializer,
    responses={201: PurchaseSerializer},
    examples=[request_example(examples.NEW_PURCHASE)],
)


class PurchaseFilters(CreatedFilters):
    status = ChoiceFilter(choices=PurchaseStatus.choices)
    user_id = IdFilter("consent_id")


@extend_schema(tags=["Wallets"], examples=[response_example(examples.PURCHASE)])
@extend_schema_view(
    list=extend_schema(summary="List your sales from wallets"),
    retrieve=extend_schema(summary="Get a transaction"),
)
class PurchaseViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ConsentedViewSet):
    queryset = Purchase.objects.select_related("consent")
    serializer_class = PurchaseSerializer
    filterset_class = PurchaseFilters
    scopes = {
        "list": Scope.WALLETS_READ,
        "retrieve": Scope.WALLETS_READ,
        "create": Scope.WALLETS_WRITE,
        "credit_purchase": Scope.WALLETS_WRITE,
        "reverse": Scope.WALLETS_WRITE,
    }

    @_purchase_schema(summary="Buy from a user's wallet")
    def create(self, request: Request) -> Response:
        """Reserves the money and answers `pending`. Deliver once it is `completed`.

        A refusal's `reason` is `insufficient_balance`, `limit_reached`, `wallet_inactive`,
        `currency_mismatch` or `missing_user_id` (400), `wallet_not_owned` (403), `user_not_found`
        or `wallet_not_found` (404), or `wallets_disabled` (409).
        """
        user_id, fields = self.require_user_id(), self.validated(serializers.NewPurchaseSerializer)
        consent = self.get_consent(user_id)
        self._check_owner(consent, fields.pop("wallet_id"))
        try:
            purchase = purchases.reserve_purchase(
                consent_id=consent.pk, actor=self.caller.actor, **fields
            )
        except WalletDeclinedError as error:
            raise BadRequestError(error.message, error.reason) from error
        except Consent.DoesNotExist as error:
            raise _user_not_found() from error
        return self.serialized_response(purchase, status=201)

    @_purchase_schema(summary="Buy credit from a user's wallet")
    @action(["post"], detail=False, url_path=CREDIT_PURCHASE)
    def credit_purchase(self, request: Request) -> Response:
        """The same as `POST /v1/transactions`. One Idempotency-Key buys once at both paths."""
        return self.create(request)

    @extend_schema(
        summary="Reverse a purchase that you could not deliver",
        request=serializers.PurchaseReversalSerializer,
        examples=[request_example({"reason": "The network refused the number."})],
    )
    @action(["post"], detail=True)
    def reverse(self, request: Request, id: str) -> Response:
        """The whole amount goes back to the wallet. Reversing again changes nothing."""
        purchase, fields = self.get_object(), self.validated(serializers.PurchaseReversalSerializer)
        return self.serialized_response(
            purchases.reverse_purchase(purchase_id=purchase.pk, actor=self.caller.actor, **fields)
        )

    def get_object(self) -> Any:
        try:
            return super().get_object()
        except Http404 as error:
            message = "There is no such transaction for this partner in this mode."
            raise exceptions.NotFound(message, "transaction_not_found") from error

    def _check_owner(self, consent: Consent, wallet_id: str) -> None:
        if wallet_id == consent.wallet_alias:
            return
        if self.consents().filter(wallet_alias=wallet_id).exists():
            raise exceptions.PermissionDenied("This is another user’s wallet.", "wallet_not_owned")
        raise exceptions.NotFound("There is no such wallet.", "wallet_not_found")

    def idempotency_fingerprint_parts(self) -> tuple[Any, ...]:
        """Add the user's id, since the same body for another user is another request."""
        path, *rest = super().idempotency_fingerprint_parts()
        return (path.removesuffix(f"/{CREDIT_PURCHASE}"), *rest, self.sent_user_id)

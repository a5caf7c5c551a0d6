from django.urls import path

from apps.sandbox.usdt import luno, trongrid, wallet
from apps.sandbox.usdt.chain import apply_action, totals

__all__ = ["apply_action", "totals", "urlpatterns"]

urlpatterns = [
    path("luno/api/1/ticker", luno.ticker),
    path("<network>/v1/accounts/<address>/transactions/trc20", trongrid.token_transfers),
    path("<network>/<node>/gettransactioninfobyid", trongrid.receipt),
    path("<network>/<node>/getblock", trongrid.block),
    path("<network>/pay/<address>", wallet.payment_page),
    path("<network>/send", wallet.send),
]

from django.urls import path

from apps.sandbox.usdt import luno, trongrid, wallet
from apps.sandbox.usdt.chain import at_provider, totals

__all__ = ["at_provider", "totals", "urlpatterns"]

urlpatterns = [
    path("luno/api/1/ticker", luno.ticker),
    path("<network>/v1/accounts/<address>/transactions/trc20", trongrid.token_transfers),
    path("<network>/<node>/gettransactioninfobyid", trongrid.receipt),
    path("<network>/<node>/getblock", trongrid.block),
    path("<network>/pay/<address>", wallet.paying_page),
    path("<network>/send", wallet.send),
]

from django.apps import AppConfig


class WalletsConfig(AppConfig):
    name = "apps.wallets"

    def ready(self) -> None:
        from apps.contributions.guest.ways import OTHER_WAYS
        from apps.contributions.refunds.sending import OWN_SENDERS
        from apps.wallets import gifts

        OTHER_WAYS.append(gifts.ways_to_pay)
        OWN_SENDERS[gifts.PROVIDER] = gifts.refund_to_wallet

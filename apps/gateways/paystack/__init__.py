from apps.gateways.paystack.gateway import Paystack

__all__ = ["Paystack"]

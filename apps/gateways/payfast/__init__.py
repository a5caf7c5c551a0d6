from apps.gateways.payfast.gateway import PayFast

__all__ = ["PayFast"]

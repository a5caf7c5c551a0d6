from apps.gateways.ozow.gateway import BANK_REFERENCE_LENGTH, Ozow

__all__ = ["BANK_REFERENCE_LENGTH", "Ozow"]

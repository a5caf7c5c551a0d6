from apps.gateways.chip.gateway import Chip

__all__ = ["Chip"]

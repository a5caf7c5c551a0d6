from apps.gateways.snapscan.gateway import SnapScan, parse_payload

__all__ = ["SnapScan", "parse_payload"]

from apps.treasury.models.bank import BankAccount, BankLine, BankStatement
from apps.treasury.models.cash_book import CashBook, Proof
from apps.treasury.models.expected import ExpectedLine
from apps.treasury.models.provider import ProviderLine, ProviderReading
from apps.treasury.models.usdt import UsdtTransaction

__all__ = [
    "BankAccount",
    "BankLine",
    "BankStatement",
    "CashBook",
    "ExpectedLine",
    "Proof",
    "ProviderLine",
    "ProviderReading",
    "UsdtTransaction",
]

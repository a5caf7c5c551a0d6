from collections.abc import Mapping

# Universal branch codes, so that a parent need not look one up.
BRANCH_CODES = {
    "Absa": "632005",
    "African Bank": "430000",
    "Bidvest Bank": "462005",
    "Capitec": "470010",
    "Discovery Bank": "679000",
    "FNB": "250655",
    "Investec": "580105",
    "Nedbank": "198765",
    "Standard Bank": "051001",
    "TymeBank": "678910",
}


def masked(account: Mapping[str, str]) -> str:
    return f"{account['bank']} ••••{account['number'][-4:]}"

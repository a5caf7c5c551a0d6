from chipin.local.identity import load_identity, save_identity


def test_an_older_data_folder_gains_the_accounts_that_it_lacks(tmp_path):
    older = load_identity(tmp_path)
    del older["providers"]["paystack"]
    save_identity(tmp_path, older)

    upgraded = load_identity(tmp_path)

    assert load_identity(tmp_path) == upgraded
    assert upgraded["providers"].pop("paystack")["live"]["secret_key"].startswith("sk_live_")
    assert upgraded == older

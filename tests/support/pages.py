from copy import deepcopy

from bs4 import BeautifulSoup
from django.test import Client


def html_of(response):
    return BeautifulSoup(response.content, "html.parser")


def text_of(response):
    """Return the page's text, with its whitespace normalised."""
    return " ".join(html_of(response).body.get_text(" ").split())


def fields_of(form):
    """Return what a browser would send for an untouched form."""
    fields = {area["name"]: area.text.removeprefix("\n") for area in form.select("textarea[name]")}
    for field in form.select("input[name]:not([type=file])"):
        if field.get("type") not in ("radio", "checkbox") or field.has_attr("checked"):
            fields[field["name"]] = field.get("value", "on" if field.has_attr("checked") else "")
    for option in form.select("select[name] option[selected]"):
        fields[option.find_parent("select")["name"]] = option["value"]
    return fields


def submit(client, path, *, follow=False, **typed):
    """Open a page and submit its form, changing only the given fields."""
    page = client.get(path)
    assert page.status_code == 200, page.get("Location", page.status_code)
    form = html_of(page).select_one("main form[method=post]")
    return client.post(form.get("action", path), {**fields_of(form), **typed}, follow=follow)


def form_values(response):
    """Return the values in the page's form."""
    return fields_of(html_of(response).select_one("main form[method=post]"))


def form_errors(response):
    """Return a form's errors by field name. Non-field errors are under ''."""
    assert response.status_code == 400, response.get("Location", response.status_code)
    return {
        line.a["href"].removeprefix("#id_") if line.a else "": " ".join(line.get_text().split())
        for line in html_of(response).select("[data-problems] p")
    }


def signed_in_as(client):
    return client.get("/api/internal/auth/me").json().get("data", {}).get("email")


def with_same_cookies(client):
    """Return the browser as it is now, for a second tap that misses the first's answer."""
    twin = Client(enforce_csrf_checks=True)
    twin.cookies = deepcopy(client.cookies)
    return twin


def export_of(browser):
    """Return the text of "Download my data"."""
    response = browser.get("/dashboard/account/data.json")
    assert response.status_code == 200
    return response.getvalue().decode()


def export_for(user):
    browser = Client()
    browser.force_login(user)
    return export_of(browser)

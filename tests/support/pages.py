from bs4 import BeautifulSoup


def html_of(response):
    return BeautifulSoup(response.content, "html.parser")


def text_of(response):
    """The words on a page, with every kind of space made a plain one."""
    return " ".join(html_of(response).body.get_text(" ").split())


def fields_of(form):
    """What a browser would send for a form that is left as it is."""
    fields = {area["name"]: area.text.removeprefix("\n") for area in form.select("textarea[name]")}
    for field in form.select("input[name]:not([type=file])"):
        if field.get("type") not in ("radio", "checkbox") or field.has_attr("checked"):
            fields[field["name"]] = field.get("value", "on" if field.has_attr("checked") else "")
    for option in form.select("select[name] option[selected]"):
        fields[option.find_parent("select")["name"]] = option["value"]
    return fields


def submit(client, path, **typed):
    """Opens a page and sends its form, changing only what is typed."""
    page = client.get(path)
    assert page.status_code == 200, page.get("Location", page.status_code)
    form = html_of(page).select_one("main form[method=post]")
    return client.post(form.get("action", path), {**fields_of(form), **typed})


def shown_in(response):
    """What the page's form holds."""
    return fields_of(html_of(response).select_one("main form[method=post]"))


def problems_of(response):
    """The refusals above a form, by the name of their field. Those of no field are under ''."""
    assert response.status_code == 400, response.get("Location", response.status_code)
    return {
        line.a["href"].removeprefix("#id_") if line.a else "": " ".join(line.get_text().split())
        for line in html_of(response).select("[data-problems] p")
    }

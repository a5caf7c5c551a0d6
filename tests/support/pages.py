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

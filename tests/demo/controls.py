"""Works a page's buttons, links and file fields, by mouse or by keyboard."""

from playwright.sync_api import expect

_IS_OUTLINED_AND_UNCOVERED = """target => {
    const shown = getComputedStyle(target).opacity === "0" ? target.labels[0] : target;
    const { x, y, width, height } = shown.getBoundingClientRect();
    const onTop = document.elementFromPoint(x + width / 2, y + Math.min(height / 2, 10));
    return getComputedStyle(shown).outlineStyle !== "none" && shown.contains(onTop);
}"""


def press(page, name):
    """Click a button or a link, and wait for the page that it leads to."""
    target = page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name))
    with page.expect_navigation():
        target.first.click()


def tab_to(page, target):
    """Press Tab until the target has the focus, and assert that the focus is visible."""
    expect(target).to_be_attached()
    for _ in range(40):
        page.keyboard.press("Tab")
        if target.evaluate("target => target.matches(':focus-visible')"):
            assert target.evaluate(_IS_OUTLINED_AND_UNCOVERED)
            return target
    raise AssertionError(f"Tab never reaches {target}")


def press_by_keyboard(page, target):
    tab_to(page, target)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def choose_photo(page, content, name="photo.jpg"):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.locator("[type=file]").set_input_files(file)

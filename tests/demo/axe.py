"""Checks a page with axe, and that it fits its width."""

from axe_playwright_python.sync_playwright import Axe

RULES = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"]


def violations_on(page):
    options = {"runOnly": RULES, "resultTypes": ["violations"]}
    rules = Axe().run(page, options=options).response["violations"]
    violations = [(rule["id"], node["target"]) for rule in rules for node in rule["nodes"]]
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        violations.append("scrolls sideways")
    return violations


def violations_by_state(page, states):
    return {state: violations for state in states if (violations := violations_on(page))}

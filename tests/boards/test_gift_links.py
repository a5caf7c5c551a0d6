import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.boards.takealot.links import ProductLink, find_link

quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)
LINK = "https://www.takealot.com/star-telescope-/PLID90000001"


@pytest.mark.parametrize(
    "pasted",
    [
        LINK,
        "www.takealot.com/star-telescope/PLID90000001",
        "takealot.com/PLID90000001/",
        "http://m.takealot.com/star-telescope/plid90000001",
        "HTTPS://WWW.TAKEALOT.COM/X/PLID90000001",
        "m.takealot.com/#product?id=90000001",
        f"{LINK}?utm_source=app&gclid=1",
        f"{LINK}#reviews",
        f"She wants this one ({LINK}).",
        f"Look:{LINK}please",
        f"{LINK}https://www.takealot.com/other/PLID5",
    ],
)
def test_every_pasted_format_finds_the_same_product(pasted):
    assert find_link(pasted) == ProductLink(90000001)


@pytest.mark.parametrize(
    "pasted",
    [
        "https://takealot.com.example.org/x/PLID90000001",
        "https://takealot.com@example.org/x/PLID90000001",
        "https://nottakealot.com/x/PLID90000001",
        "https://example.org/takealot.com/PLID90000001",
        "https://www.takealot.com/all?qsearch=PLID90000001",
        "https://www.takealot.com/deals",
        "m.takealot.com/#product?id=9000000100000001",
    ],
)
def test_other_hosts_and_other_pages_are_not_products(pasted):
    assert find_link(pasted) is None


@pytest.mark.parametrize(
    ("pasted", "variant"),
    [
        ("?utm_id=1&colour_variant=Black+%26+White", {"colour_variant": "Black & White"}),
        ("?size=4+Pack&colour_variant=Red”.", {"colour_variant": "Red", "size": "4 Pack"}),
        ("?size=S+(5-6)", {"size": "S (5-6)"}),
        ("?size=S+(5-6)).", {"size": "S (5-6)"}),
    ],
)
def test_the_variant_is_preserved(pasted, variant):
    assert dict(find_link(LINK + pasted).variant) == variant


@quick
@given(
    st.integers(1, 10**12 - 1),
    st.text(st.characters(categories="LNPS") | st.sampled_from(" .)"), min_size=1),
    st.sampled_from(["{}", "Try {}.", "“{}”", "({})", "{}#top", "{}\nThanks"]),
)
def test_a_generated_link_round_trips_in_any_sentence(plid, size, sentence):
    link = ProductLink(plid).with_option("size", size)

    assert find_link(sentence.format(link.url("a-gift"))) == link


@quick
@given(st.text(), st.text())
def test_surrounding_text_never_changes_the_links_host_or_product(before, after):
    found = find_link(f"{before} {LINK}?{after}")

    assert found.url().partition("?")[0] == "https://www.takealot.com/PLID90000001"

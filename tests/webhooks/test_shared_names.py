"""Two apps can declare one type of event, each with a payload of its own."""

import pytest
from drf_spectacular.generators import SchemaGenerator
from rest_framework import serializers

from apps.api.serializers import ResponseSerializer
from apps.events.log import TYPES, EventType, type_choices
from tests.support.factories import BoardFactory


class ByNameSerializer(ResponseSerializer):
    child_name = serializers.CharField()


class ByGoalSerializer(ResponseSerializer):
    goal_cents = serializers.IntegerField()


@pytest.fixture
def twins():
    yield [
        EventType("sample.shared", "One shape.", {"board": ByNameSerializer}),
        EventType("sample.shared", "Another.", {"board": ByGoalSerializer}),
    ]
    del TYPES["sample.shared"]


@pytest.mark.django_db
def test_each_keeps_its_payload_and_subscribers_under_the_one_name(twins):
    board, heard = BoardFactory(child_name="Naledi", goal_cents=900_00), []
    twins[0].subscribe(lambda board: heard.append(board))

    events = [twin.record(board=board) for twin in twins]

    assert [(event.type, event.data) for event in events] == [
        ("sample.shared", {"board": {"child_name": "Naledi"}}),
        ("sample.shared", {"board": {"goal_cents": 900_00}}),
    ]
    assert heard == [board]
    assert type_choices().count(("sample.shared", "sample.shared")) == 1


def test_the_callback_documents_both_shapes(twins):
    schemas = SchemaGenerator().get_schema(public=True)["components"]["schemas"]

    def named(reference):
        return schemas[reference["$ref"].rpartition("/")[2]]

    shapes = named(schemas["SampleSharedEvent"]["properties"]["data"])["oneOf"]
    assert [list(named(named(shape)["properties"]["board"])["properties"]) for shape in shapes] == [
        ["goal_cents"],  # by their serializers' names, not by which was declared first
        ["child_name"],
    ]

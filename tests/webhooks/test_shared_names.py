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
def event_types():
    yield [
        EventType("sample.shared", "One shape.", {"board": ByNameSerializer}),
        EventType("sample.shared", "Another.", {"board": ByGoalSerializer}),
    ]
    del TYPES["sample.shared"]


@pytest.mark.django_db
@pytest.mark.extends_the_api
def test_types_that_share_a_name_have_their_own_payloads_and_subscribers(event_types):
    board, received = BoardFactory(child_name="Naledi", goal_cents=900_00), []
    event_types[0].subscribe(lambda board: received.append(board))

    events = [event_type.record(board=board) for event_type in event_types]

    assert [(event.type, event.data) for event in events] == [
        ("sample.shared", {"board": {"child_name": "Naledi"}}),
        ("sample.shared", {"board": {"goal_cents": 900_00}}),
    ]
    assert received == [board]
    assert type_choices().count(("sample.shared", "sample.shared")) == 1


def test_the_callback_documents_both_shapes(event_types):
    schemas = SchemaGenerator().get_schema(public=True)["components"]["schemas"]

    def named(reference):
        return schemas[reference["$ref"].rpartition("/")[2]]

    shapes = named(schemas["SampleSharedEvent"]["properties"]["data"])["oneOf"]
    assert [list(named(named(shape)["properties"]["board"])["properties"]) for shape in shapes] == [
        ["goal_cents"],  # by their serializers' names, not by which was declared first
        ["child_name"],
    ]

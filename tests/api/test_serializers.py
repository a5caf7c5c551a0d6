"""The base serializers reuse their fields. That must change nothing that DRF's own would do."""

from rest_framework import serializers

from apps.api.serializers import RequestSerializer, ResponseSerializer
from apps.boards.api.serializers import NewDreamBoardSerializer
from apps.payouts.api.serializers import ClosedDreamBoardSerializer
from tests.support.api import new_board
from tests.support.factories import BANK_ACCOUNT, BoardFactory
from tests.support.wallets import closed


def test_requests_are_validated_as_by_drf(monkeypatch):
    def results():
        bodies = [new_board(), {}, new_board(bank_account={}), new_board(bank_account=BANK_ACCOUNT)]
        checked = [NewDreamBoardSerializer(data=body) for body in bodies]
        return [each.validated_data if each.is_valid() else each.errors for each in checked]

    cached = results()
    monkeypatch.setattr(RequestSerializer, "get_fields", serializers.Serializer.get_fields)

    assert cached == results()


def test_responses_are_serialized_as_by_drf(db, monkeypatch):
    boards = [closed(BoardFactory(), cents).board for cents in (100_00, 200_00)]
    cached = ClosedDreamBoardSerializer(boards, many=True).data
    stock = serializers.Serializer.to_representation
    monkeypatch.setattr(ResponseSerializer, "to_representation", stock)

    assert cached == ClosedDreamBoardSerializer(boards, many=True).data

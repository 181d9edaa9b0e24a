from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from cbaudit.engine.sanctions.ownership import Stake, blocked_by

PARTIES = st.sampled_from("ABCDEF")
SHARES = st.sampled_from(["10", "16.7", "25", "33.3", "49.99", "50", "50.01", "100"]).map(Decimal)


@given(st.sets(PARTIES, max_size=2), st.dictionaries(st.tuples(PARTIES, PARTIES), SHARES, max_size=16), st.booleans())
def test_blocking_equals_adding_up_until_nothing_changes(listed, shares, more_than_half):
    def enough(total):
        return total > 50 if more_than_half else total >= 50

    blocked = set(listed)
    for _ in range(6):
        blocked |= {asset for _, asset in shares if enough(sum(shares.get((owner, asset), 0) for owner in blocked))}

    found = blocked_by(listed, [Stake(*pair, share) for pair, share in shares.items()], more_than_half)
    assert set(found) == blocked - listed
    proved = set(listed)
    for asset, stakes in found.items():
        assert {stake.owner for stake in stakes} <= proved
        assert enough(sum(shares[stake.owner, asset] for stake in stakes))
        proved.add(asset)

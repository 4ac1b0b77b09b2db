"""Counting how often something is built, so that no test of a cost needs a clock."""


def calls_of(monkeypatch, owner, name):
    """A list that gets one more entry at each call of `owner.name`, and keeps nothing alive."""
    calls = []
    function = getattr(owner, name)

    def counting(*arguments, **options):
        calls.append(name)
        return function(*arguments, **options)

    monkeypatch.setattr(owner, name, counting)
    return calls

"""`pumptwin scenarios` and `pumptwin schema`: what there is to start a scenario from."""


def scenarios() -> None:
    """List the built-in scenarios."""
    from ...twin.scenario import built_ins, load_scenario

    width = max(map(len, built_ins()))
    for name in built_ins():
        print(f"{name:{width}}  {load_scenario(name).settings.title}")


def schema() -> None:
    """Print the scenario's JSON Schema, with which an editor can complete and check its keys."""
    import json

    from ...twin.scenario.settings import Settings

    print(json.dumps(Settings.model_json_schema(), indent=2))

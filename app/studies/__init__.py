"""Studies of the model itself, before anyone trusts a saving from it.

`check` shows how the files were read. `validation` holds a `hindcast` against the plant's records,
`calibration` fits pump curves to them, and `sensitivity` tries longer time steps. These three end
in a `study.Study`.
"""

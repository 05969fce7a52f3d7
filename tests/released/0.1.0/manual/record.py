import alm

found = alm.verify("report")
assert found.holds and not found.changed_inputs

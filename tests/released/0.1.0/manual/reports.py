import alm

result = alm.run("scenarios/spain_1997/scenario.toml")
figures = alm.charts(result)
figures["balance"].update_layout(height=500)  # in a notebook, this draws it
figures["receipts: exact"]  # a chart with panels gives a figure for each
alm.save(result, "saved")

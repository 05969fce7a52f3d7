from datetime import date

import pandas as pd

import alm

frame = pd.DataFrame(
    {"Fecha": ["25/02/2027", "25/08/2027", "Total"], "Importe": ["1.250,50 €", "(200)", "1.050,50"]}
)
payments = alm.read_payments(frame, valuation_date=date(2026, 8, 25))  # warns of the total
print(payments.times, payments.amounts)  # [0.5 1. ] [1250.5 -200. ]

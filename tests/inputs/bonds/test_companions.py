"""Terms, positions, the index and filters, and what a row says of itself in words."""

import re

import pytest

from liabilities.errors import InputError

HEAD = "id,price,coupon,maturity"
TWO = f"{HEAD}\nA,97,0,1\nB,94,0,2"
LINKER = f"{HEAD},base_index\nL,100,1,2030-01-15,200"
MONTHS = "\n2026-05-01,300\n2026-06-01,303.1"


@pytest.mark.parametrize(
    ("header", "marked", "plain", "reason"),
    [
        ("Sinking Fund", "Yes", "No", "with changing"),
        ("Sinkable", "TRUE", "", "with changing"),
        ("Next Sink Date", "2030-06-15", "--", "with changing"),
        ("Sink factor", "0.8", "1.00", "with changing"),
        ("Fondo de amortización", "Sí", "No", "with changing"),
        ("Maturity Type", "SINKABLE", "AT MATURITY", "with changing"),
        ("Description", "WATER 5% SINKING FUND", "KITCHEN SINK CO NON-SINKABLE", "with changing"),
        ("Name", "PORT S/F 2036", "PORT 2036 NO SINKING FUND", "with changing"),
        ("Name", "BANK STEP-UP 2036", "NEXT STEP INC", "with changing"),
        ("Name", "ACME 4% SINKING", "SINKING SPRING BOROUGH 4%", "with changing"),
        ("Name", "ACME 4% PIK", "PIKE ELECTRIC 4%", "with changing"),
        ("Notes", "sinking fund from 2028", "no sinking fund", "with changing"),
        ("Pool Factor", "0.65", "1", "with changing"),
        ("Name", "ACME 4% FIX-TO-FLOAT", "ACME FIXED 4%", "callable"),
        ("Name", "TSY INFL IX N/B", "INFLUX CORP 4%", "index-linked"),
        ("Coupon Type", "Floating", "Fixed", "floating"),
        ("Floater", "Y", "N", "floating"),
        ("Description", "BANK 5% CALLABLE", "BANK 5% NON-CALLABLE", "callable"),
    ],
)
def test_features_in_any_column(read, header, marked, plain, reason):
    bonds = read(f"{HEAD},{header}\nA,99,5,10,{marked}\nB,99,5,10,{plain}")
    assert bonds.ids.tolist() == ["B"]
    assert bonds.skipped[0].reason.startswith(reason)


def test_a_sinking_fund_with_its_receipts_and_one_that_is_protected(read):
    text = f"{HEAD},Sinkable,Sinking Fund Protection\nA,99,5,2,Y,No\nB,99,5,2,N,Yes"
    bonds = read(text, cash_flows="id,time,amount\nA,1,55\nA,2,52.5")
    assert bonds.receipts.toarray().tolist() == [[55, 5], [52.5, 105]]


def test_a_bond_that_the_terms_lack_is_skipped(read, said):
    bonds = read("id,price\nA,99\nNEW,100", terms="id,coupon,maturity\nA,4,2")
    assert [row.id for row in bonds.skipped] == ["NEW"]
    assert re.search(r'terms\.csv has no row for "NEW"', said.pop())
    assert len(read(TWO, terms="id,coupon,rating\nA,0,AA")) == 2
    assert not said


def test_a_fault_in_the_terms_is_placed_there(read):
    with pytest.raises(InputError, match=r'terms\.csv, row 2, column "coupon": the cell has no'):
        read("id,price\nA,99\nB,100", terms="id,coupon,maturity\nB,,3\nA,4,2")


def test_accounts_are_added_up(read, said):
    terms = "account,id,held,rating,value\nX,A,800,AA,776\nX,B,5,A,4\nY,A,1200,,1164"
    table = read(TWO, terms=terms).table
    assert table[["held", "rating"]].to_numpy().tolist() == [[2000, "AA"], [5, "A"]]
    assert "account" not in table
    bonds = read(f"{HEAD},held\n912797AA1,97,0,1,800\nUS912797AA12,97,0,1,1200")
    assert bonds.table["held"].tolist() == [2000]
    assert not said


@pytest.mark.parametrize(
    ("text", "terms", "words"),
    [
        (TWO, "id,held,rating\nA,1,AA\nA,2,BB", 'row 3, column "rating": "BB" is not what an'),
        (TWO, "id,rating\nA,AA\nA,AA", "is listed twice"),
        (f"{HEAD},held\nA,97,0,1,1\nA,96,0,1,2", None, 'row 3, column "price"'),
        (f"{HEAD},held\nA,97,0,1,1\nA,97,0,2,2", None, 'row 3, column "maturity"'),
    ],
)
def test_rows_that_disagree_are_refused(read, text, terms, words):
    with pytest.raises(InputError, match=words):
        read(text, terms=terms)


@pytest.mark.parametrize("header", ["qty", "Qty.", "Units", "FaceValue", "Títulos", "Amount"])
def test_holdings_under_another_header(read, said, header):
    assert "held" not in read(TWO, terms=f"id,{header}\nA,20000\nB,5000").table
    assert f'read_terms.columns.held = "{header}"' in said[0]


def test_sizes_that_are_not_holdings(read, said):
    read(TWO, terms="id,Qty offered,Amount outstanding,Par value\nA,250,5e9,100\nB,10,2e9,1000")
    assert not said


@pytest.mark.parametrize(
    ("top", "column", "kind"),
    [
        ("date,CPIAUCSL", "CPIAUCSL", "seasonally adjusted"),
        ("All items: Seasonally Adjusted\n\ndate,value", "value", "seasonally adjusted"),
        ("date,CPILFENS", "CPILFENS", "core prices"),
        ("Not Seasonally Adjusted\n\ndate,value", "value", None),
        ("date,CPIAUCNS", "CPIAUCNS", None),
    ],
)
def test_an_index_that_linkers_do_not_follow(read, said, top, column, kind):
    read(LINKER, index=top + MONTHS, read_index={"columns": {"index": column}}, inflation=0)
    assert [kind in each for each in said] == ([True] if kind else [])


@pytest.mark.parametrize(
    ("key", "text", "column"),
    [
        ("index", "date,Level of prices" + MONTHS, "index"),
        ("terms", "Ref,lot\nL,1", "id"),
        ("cash_flows", "id,time,Paid out\nL,1,100", "amount"),
    ],
)
def test_advice_names_the_files_own_options(read, key, text, column):
    with pytest.raises(InputError, match=rf"set read_{key}\.columns\.{column} = "):
        read(LINKER, **{key: text})


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ({"column": "issuer", "exclude": "Acme"}, 'Did you mean "Acme Corp"?'),
        ({"column": "issuer", "include": ["Beta Corp", "Acme Crop"]}, 'issuer "Acme Crop"'),
        ({"column": "rating", "exclude": "BBB"}, 'Did you mean "BBB-"?'),
        ({"column": "coupon", "exclude": 0.04}, 'no bond has the coupon "0.04"'),
        ({"column": "issuer", "exclude": ["acme corp", ""]}, None),
        ({"column": "rating", "exclude": ["CCC", "Baa3"]}, None),
    ],
)
def test_a_filters_value_that_matches_nothing(read, said, condition, words):
    text = f"{HEAD},issuer,rating\nA,99,4,1,Acme Corp,BBB-\nB,99,5,1,Beta Corp,AA"
    read(text, filters=[condition])
    assert [words in each for each in said] == ([True] if words else [])


@pytest.mark.parametrize(
    ("currency", "text", "market", "named"),
    [
        ("USD", f"{HEAD},currency\nA,96,0,1,EUR", None, "EUR"),
        ("euros", f"{HEAD},Divisa\nA,96,0,1,chf", None, "CHF"),
        ("$", "id,Price (£),coupon,maturity\nA,96,0,1", None, "GBP"),
        ("EUR", f"{HEAD}\nA,96,0,1", "us-treasury", "USD"),
        ("€ thousands", f"{HEAD},currency\nA,96,0,1,EUR\nB,96,0,1,eur", None, None),
        ("CAD", f"{HEAD},currency\nA,96,0,1,CAD", "us-treasury", None),
        ("pesetas", f"{HEAD},currency\nA,96,0,1,ESP", None, None),
    ],
)
def test_bonds_in_another_currency(cli, write, currency, text, market, named):
    write(text)
    write("time,amount\n1,100", "payments.csv")
    lines = [f'currency = "{currency}"', 'liabilities.cash_flows = "payments.csv"']
    lines += ['bonds.file = "bonds.csv"', 'strategies.s.method = "cash-flow"']
    lines += [f'bonds.market = "{market}"'] if market else []
    warned = " ".join(cli("run", write("\n".join(lines), "study.toml")).stderr.split())
    assert re.findall(r"has bonds in (\S+),", warned) == ([named] if named else [])


def test_a_filter_on_yes_and_no(read, said):
    text = f"{HEAD},callable\nA,99,4,1,Y\nB,99,4,2,N"
    bonds = read(text, callable=True, filters=[{"column": "callable", "exclude": "yes"}])
    assert (bonds.ids.tolist(), said) == (["B"], [])


def test_receipts_that_were_pasted_twice(read, said):
    head, rows = "id,time,amount,price\n", "A,1,5,99\nA,2,5,99\nA,3,105,99\n"
    read(None, cash_flows=head + rows + rows.replace("A", "B"))
    assert not said
    read(None, cash_flows=head + rows + rows)
    assert "rows 5, 6, 7: the same as earlier rows" in said[0]


def test_months_for_the_years_of_a_receipt_or_a_maturity(read, said):
    receipts = "id,time,amount,price\nC,12,5,99\nC,240,200,99"
    read(f"{HEAD}\nA,99,4,100", cash_flows=receipts, read_cash_flows={"per_year": {"time": 12}})
    assert not said
    read(f"{HEAD}\nA,99,4,120", cash_flows=receipts)
    assert "read_cash_flows.per_year.time = 12" in said[0]
    assert '"120" was read as years' in said[1]

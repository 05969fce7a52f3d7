"""Reads bond lists.

`layouts` knows publishers' files, `columns` turns a table into a frame of terms, `screening` says
which rows are left out and why, `agreement` compares our figures with the list's own, and
`loading` joins the files and has the bonds priced.
"""

from alm.inputs.bonds.loading import list_bonds, load_bonds, read_bonds

__all__ = ["list_bonds", "load_bonds", "read_bonds"]

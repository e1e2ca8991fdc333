"""`lives-saved`: the Lives Saved Tool as Roll Back Malaria applied it (RBM 2010, Annex 2)."""

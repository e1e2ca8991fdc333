"""Publishers' exports, recognised by their layout and read into one tidy table."""

from averted.priors.publishers.estimates import Estimate, Export
from averted.priors.publishers.recognition import read_export

__all__ = ["Estimate", "Export", "read_export"]

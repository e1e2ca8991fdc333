"""The data and documents used, and the gaps against Appendix A."""

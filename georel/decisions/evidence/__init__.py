"""What reports from the field say about everything that was not seen."""

from georel.decisions.evidence.fields import informed
from georel.decisions.evidence.reports import Report, Reports, Things
from georel.decisions.evidence.updating import Update, Updated

__all__ = ["Report", "Reports", "Things", "Update", "Updated", "informed"]

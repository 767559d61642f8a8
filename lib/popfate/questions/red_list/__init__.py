"""The IUCN Red List's criteria, as an aid to an assessment."""

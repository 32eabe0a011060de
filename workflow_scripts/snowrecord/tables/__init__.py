"""Text or a workbook to typed columns with units. It knows nothing of snow."""

"""Snow water equivalent, by assimilating brightness temperatures into kriged station depths."""

"""What every layer uses: geodesy, units, random streams, errors, compiling, execution and files."""

"""Equipment on Modbus: profiles, register coding and buses."""

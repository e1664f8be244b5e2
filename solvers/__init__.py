"""Tabu search for exam timetabling and graph colouring."""

# Row NR holds sample NR - 2, since the first row is the header.
NR > 2 && ($1 - last) ^ 2 > 0.01 { found = found comma (NR - 2); comma = "," }
{ last = $1 }
END { print "[" found "]" }

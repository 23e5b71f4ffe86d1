"""`learned`: a small network that restores chroma. `training/` makes its weights.

It sees luma's and chroma's detail, each over its local spread, and three estimates of chroma's
slope against luma. It gives a correction to bicubic, and a slope that multiplies luma's detail.
The QP, held within 10 to 48, sets each channel's gain and bias. Another siting is first moved to
the centre. 4:2:2 is restored as 4:2:0, and then gets each row's own samples back.
"""

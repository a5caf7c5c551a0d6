"""Draws sample pictures, so that the demo shows no real child and no one's product."""

from PIL import Image, ImageDraw

INK, RED, GOLD, GREEN, PINK = "#2c1a2b", "#b4332c", "#f0ac2f", "#1d5b4c", "#eeb39c"
GIFTS = ("telescope", "bicycle", "bricks", "guitar")


def gift(name: str) -> Image.Image:
    picture = Image.new("RGB", (1200, 1200), "white")
    draw = ImageDraw.Draw(picture)
    if name == "telescope":
        for foot in (380, 600, 820):
            draw.line((600, 620, foot, 1080), INK, 34)
        draw.line((170, 720, 330, 640), INK, 70)
        draw.line((300, 655, 860, 375), GREEN, 190)
        draw.line((820, 395, 1010, 300), GOLD, 250)
        draw.ellipse((540, 560, 660, 680), RED)
    elif name == "bicycle":
        for left in (70, 690):
            draw.ellipse((left, 520, left + 440, 960), outline=INK, width=44)
        frame = (290, 740, 470, 470, 830, 470, 560, 740, 290, 740)
        for line in (frame, (560, 740, 445, 400), (910, 740, 800, 350)):
            draw.line(line, RED, 42, joint="curve")
        draw.line((370, 385, 530, 385), INK, 50)
        draw.line((815, 345, 690, 320), INK, 36)
        draw.ellipse((505, 685, 615, 795), GOLD)
    elif name == "bricks":
        for left, top, colour in (
            (140, 760, GREEN),
            (620, 760, RED),
            (380, 500, GOLD),
            (500, 240, PINK),
        ):
            for stud in (left + 60, left + 260):
                draw.rounded_rectangle((stud, top - 50, stud + 120, top + 20), 16, colour)
            draw.rounded_rectangle((left, top, left + 440, top + 250), 24, colour)
    else:
        draw.ellipse((340, 660, 860, 1130), RED)
        draw.ellipse((410, 450, 790, 800), RED)
        draw.rectangle((560, 150, 640, 700), INK)
        draw.rounded_rectangle((535, 50, 665, 220), 24, GOLD)
        draw.ellipse((515, 660, 685, 830), INK, GOLD, 14)
        draw.rounded_rectangle((510, 930, 690, 970), 14, GOLD)
    return picture.reduce(2)


def child(*, skin: str, shirt: str, background: str, puffs: bool) -> Image.Image:
    picture = Image.new("RGB", (1500, 1800), background)
    draw = ImageDraw.Draw(picture)
    draw.ellipse((200, 1400, 1300, 2400), shirt)
    draw.rounded_rectangle((630, 1200, 870, 1540), 120, skin)
    if puffs:
        for left in (150, 970):
            draw.ellipse((left, 400, left + 380, 780), INK)
    draw.ellipse((330, 450, 1170, 1200), INK)
    for left in (300, 1060):
        draw.ellipse((left, 900, left + 140, 1080), skin)
    draw.ellipse((370, 620, 1130, 1390), skin)
    for left in (550, 880):
        draw.ellipse((left, 930, left + 70, 1020), INK)
        draw.ellipse((left + 34, 944, left + 58, 970), "white")
    draw.arc((630, 1020, 870, 1220), 25, 155, INK, 22)
    draw.polygon((750, 130, 580, 540, 920, 540), RED)
    draw.line((650, 380, 850, 380), GOLD, 36)
    draw.rounded_rectangle((560, 510, 940, 570), 30, GOLD)
    draw.ellipse((695, 90, 805, 200), GOLD)
    return picture.reduce(2)

"""Files with random damage are read or refused with an InputError, never with another error."""

import random

import pytest

from georel.core.errors import InputError

JUNK = ["", ",", ";", '"', "'", "\n", "-", "nan", "1e999", "null", "0", "9" * 25, "[]", "{}", "²"]
SAMPLES = {
    "bridges.csv": "state,STRUCTURE_NUMBER_008,LAT_016,LONG_017,STRUCTURE_KIND_043A,class\n"
    "06,'A',34120000,118300000,1,HWB5\n06,'B',34130000,118300000,2,502\n",
    "customers.csv": "id;lon;lat;weight\na;-118,5;34°12'N;5\nb;-118,4;34,2;1.200\n",
    "lines.csv": "id,from,to,x1,y1,x2,y2,diameter,year,length_m,oneway,survival\n"
    "a,1,2,7.1,48.1,7.2,48.1,12,1990,7400,B,0.9\nb,2,3,7.2,48.1,7.3,48.1,6in,0,7400,F,90%\n",
    "lines.geojson": '{"type":"Feature","properties":{"id":1,"fnode":1,"tnode":2,"diam":6},'
    '"geometry":{"type":"MultiLineString","coordinates":[[[7.1,48],[7.2,48]],[[7,48],[7,48.1]]]}}',
    "lines.inp": "[JUNCTIONS]\na 0\n[TANKS]\nb 0\n[PIPES]\np a b 3000 6 100\n"
    "[COORDINATES]\na 7.1 48\nb 7.11 48\n[END]\n",
}
ROUNDS = 25


def damaged(text, seed):
    chance = random.Random(seed)
    start = chance.randrange(len(text))
    return text[:start] + chance.choice(JUNK) + text[start + chance.choice([0, 1, 2, 5, 30]) :]


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_gives_a_message_that_names_the_file(name, chain, write, read):
    def refusal(content):
        path, layer = write(name, content), name.partition(".")[0]
        try:
            if layer == "lines":
                read(path, kind="pipeline")
            else:
                read(chain(), kind="road", **{layer: path})
        except InputError as error:
            return str(error)
        return None

    assert refusal(SAMPLES[name]) is None
    messages = list(filter(None, (refusal(damaged(SAMPLES[name], n)) for n in range(ROUNDS))))
    assert messages
    assert [message for message in messages if name not in message] == []

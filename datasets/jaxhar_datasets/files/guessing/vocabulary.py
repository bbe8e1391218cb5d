"""Words that people put in the names of logs, by what they tell. All are without accents."""

import functools
import re
import unicodedata

_ACTIVITIES = """
walk wlk run jog sit sat stand std stood lie lying lay sleep rest idle still stationary static
stair upstair downstair ups dws climb ascend descend step jump hop skip leap fall fell trip slip
stumble bike bicycle cycle ride drive car bus tram metro subway elevator lift escalator scooter
swim row hike ski skate dance march crawl crouch kneel bend squat lunge plank burpee curl press
push pull pushup pullup situp chinup crunch dip deadlift bench ohp raise stretch jack sprint yoga
punch flex jab hook uppercut kick block slap chop stab slash swing serve smash forehand backhand
volley throw catch dribble shoot shot pass wave shake nod clap tap knock snap flick swipe tilt
twist turn rotate rotation roll spin flip circle square triangle zigzag cross ring wing slope snake
updown leftright clockwise anticlockwise counterclockwise figure infinity point grab pick drop hold
eat drink pour cook brush wash comb write type typing read talk smoke clean sweep vacuum iron
cough scratch chew graze ruminate trot gallop canter limp tremor vibrate vibration move moving
supine prone stop brake wheelie lean stomp stamp twirl whip slide zoom pinch fist
neutral noise negative unknown none nothing background random adl
caminar caminando andar andando correr corriendo correndo corrida caminhada sentado sentar parado
quieto reposo repouso saltar salto pular caida queda subir bajar descer escalera escada acostado
deitado circulo cuadrado golpe estacionario marche marcher courir course assis debout saut chute
repos escalier cercle gehen laufen rennen sitzen stehen liegen springen treppe ruhe sturz kreis
camminare camminata corsa seduto fermo caduta lopen zitten staan fietsen yurume kosma oturma
durma ziplama jalan lari duduk berdiri diam jatuh lompat ходьба сидя стоя покой
走路 步行 跑步 静止 站立 坐下 上楼 下楼 跌倒 跳跃 歩行 歩く 走る 階段 걷기 뛰기 달리기 정지
"""
_DIRECTIONS = """
left right up down forward forwards backward backwards back front side sideways lateral in out on
off open close horizontal vertical cw ccw to and no non not upward downward high low away here
izquierda derecha arriba abajo esquerda direita gauche droite links rechts destra sinistra
"""
_MANNERS = """
fast slow quick quickly slowly normal abnormal hard soft heavy light medium good bad correct
incorrect wrong double single big small long short deep brisk healthy faulty indoor outdoor
"""
_PLACES = """
pocket bag backpack jacket hand wrist ankle waist chest hip thigh belt shin phone smartphone watch
smartwatch iphone android ios
"""
_CATEGORIES = """
adl adls fall falls nonfall non no not daily activity activities event events static dynamic
normal abnormal anomaly positive negative transition transitions living of
"""
_FILLERS = """
data dataset datasets set sets raw log logs file files csv txt take takes trial trials rep reps
repetition sample samples rec record recording recordings recorded session sessions sess exp
experiment round part day batch output out input export exported capture captured measurement
reading readings imu sensor sensors motion signal signals stream serial test tests testing training
valid validation new old final copy all full total combined merged clean cleaned processed
preprocessed filtered converted labeled labelled unlabeled unlabelled temp tmp misc backup untitled
activity activities gesture gestures exercise exercises class classes label labels features
subject subjects user users participant participants people my the of with
while during unseen shuffled demo from version sheet
acc accel accelerometer acceleration gyr gyro gyroscope linear gravity uncalibrated metawear
mpu lsm bmi icm ism adxl lis bno esp arduino nano ble phyphox datos dados daten donnees
monday tuesday wednesday thursday friday saturday sunday mon tue wed thu fri morning evening
"""
_FIRST_NAMES = """
aaron abdul abdullah adam aditya adrian ahmad ahmed aisha akash alan albert alberto alejandro
alessandro alex alexander ali alice alicia amanda amir amit amy ana anders andre andrea andreas
andrew andy angela ankit ann anna anne anthony anton antonio arjun arthur ashley ben benjamin beth
bo bob brandon brian bruno camila carl carla carlos carol caroline catherine charles charlie
charlotte chen chloe chris christian christina claire clara claudia daan dan daniel daniela dave
david dennis diana diego dmitri dylan eduardo elena eli elias elif elisa elizabeth ella emil emily
emma emre eric erik erin ethan eva evan eve fabian fatima federico felipe felix fernando filip
florian francesco francisco frank gabriel george giovanni giulia grace greg guilherme gustavo hana
hannah hans harry hassan helen henry hiroshi hugo hussein ian ibrahim igor ines irene isaac isabel
ivan jacob jake james jan jane jason javier jean jeff jen jennifer jenny jeremy jessica jim jing
joao joe johan johannes john jon jonas jonathan jorge jose joseph josh joshua juan julia julian
julie justin kai karen karl kate katie ken kenji kevin kim kyle lars laura lea lee lena leo leon li
lily linda lisa liam lorenzo louis luca lucas lucia lucy luis luka lukas luke manuel marc marco
marcus maria marie mario marta martin mary mateo matt matteo matthew maya megan mehmet mei mia
michael michelle miguel mike ming minh mohamed mohammad mohammed muhammad mustafa natalia nathan
neha nick nicolas nicole nikhil nina noah nora olga oliver olivia omar oscar pablo patrick paul
paula pedro peter phil philip pierre pooja priya priyanka rachel rafael rahul raj ravi rebecca
ricardo richard rob robert roberto robin rohan rohit ryan sam samuel sandra sara sarah scott sean
sebastian sergio simon simone sofia sophia sophie stefan stephen steve steven susan takumi thomas
tim tobias tom tomas tony tyler val valentina victor victoria vincent wei william xin yan yang yuki
yusuf zach zhang zoe
"""
_SPLITS = {
    "train": ("train", "training"),
    "validation": ("val", "valid", "validation", "validate", "dev"),
    "test": ("test", "testing", "holdout", "eval", "evaluation"),
}


@functools.lru_cache(maxsize=4096)
def folded(word: str) -> str:
    """In lower case and without accents."""
    parts = unicodedata.normalize("NFKD", word.casefold().replace("ı", "i"))  # noqa: RUF001
    return "".join(char for char in parts if not unicodedata.combining(char))


def _words(text: str) -> frozenset[str]:
    return frozenset(map(folded, text.split()))


def forms(stem: str) -> set[str]:
    """The plural, -ing and -ed forms, with some that English does not have."""
    bases = (stem, stem.removesuffix("e"), stem + stem[-1])
    return {stem, f"{stem}s", f"{stem}es"} | {b + end for b in bases for end in ("ing", "ed")}


ACTIVITIES = frozenset(form for stem in _words(_ACTIVITIES) for form in forms(stem))
DIRECTIONS, MANNERS, PLACES = _words(_DIRECTIONS), _words(_MANNERS), _words(_PLACES)
CATEGORIES, FILLERS, FIRST_NAMES = _words(_CATEGORIES), _words(_FILLERS), _words(_FIRST_NAMES)
SPLITS = {word: split for split, words in _SPLITS.items() for word in words}

_KINDS = {  # the first that has a word decides
    "direction": DIRECTIONS,
    "filler": FILLERS,
    "activity": ACTIVITIES,
    "manner": MANNERS,
    "place": PLACES,
    "name": FIRST_NAMES,
}


def listed_kind(word: str) -> str:
    return next((kind for kind, words in _KINDS.items() if word in words), "")


@functools.lru_cache(maxsize=4096)
def kind(word: str) -> str:
    """`activity`, `direction`, `manner`, `place`, `name` or `filler`; `other` if it is not known.

    Two words run together count too: `jumpingjack` is an activity, and `rawdata` a filler.
    """
    word = folded(word)
    if found := listed_kind(word):
        return found
    if word.endswith("pocket") or word == "inhand":
        return "place"
    for cut in range(2, min(len(word), 24) - 1):
        kinds = {listed_kind(word[:cut]), listed_kind(word[cut:])}
        if kinds == {"filler"}:
            return "filler"
        if ("activity" in kinds and not kinds & {"", "name"}) or kinds == {"direction"}:
            return "activity"
    return "other"


def names_activity(text: str) -> bool:
    """Whether a label has a word for an activity in it."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return any(kind(word) == "activity" for word in re.findall(r"[^\W\d_]+", spaced))

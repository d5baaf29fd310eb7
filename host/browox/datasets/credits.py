"""The public sets that browox knows, and whom to credit for each."""

from dataclasses import dataclass

__all__ = ["KNOWN_SETS", "SEGADE", "Credit", "are_strangers", "same_study"]


@dataclass(frozen=True, slots=True)
class Credit:
    """`rates_hz` tells the set from a user's folder of the same name."""

    source: str
    licence: str = "none stated"
    open: bool = False  # whether the licence lets us ship weights fitted on it
    rates_hz: tuple[int, ...] = ()


_TROIKA = "Zhang, Pi and Liu, IEEE TBME 62(2), 2015"
_SEGADE_LABELS = "Guo, Ding, Hu and Rudin 2021, github.com/chengstark/Segade"

SEGADE = Credit(f"Layout and labels: {_SEGADE_LABELS}")
KNOWN_SETS = {
    "af": Credit(
        "MIMIC PERform AF: Charlton et al. 2022; rhythm labels Bashar et al.; MIMIC-III, PhysioNet",
        "ODbL 1.0, labels CC BY 4.0",
        open=True,
        rates_hz=(125,),
    ),
    "bidmc": Credit(
        "BIDMC PPG and Respiration: Pimentel et al., IEEE TBME 64(8), 2017; MIMIC-II, PhysioNet",
        "PhysioNet open access, with credit",
        open=True,
        rates_hz=(125,),
    ),
    "breath-hold": Credit(
        "EmotiBit, github.com/EmotiBit/EmotiBit_Brainflow_SpO2_Algorithm", rates_hz=(25,)
    ),
    "butppg": Credit(
        "Nemcova et al. 2021, Brno University of Technology, PhysioNet",
        "CC BY 4.0",
        open=True,
        rates_hz=(30,),
    ),
    "capnobase": Credit(
        "Karlen, Raman, Ansermino and Dumont, IEEE TBME 60(7), 2013",
        "research use",
        rates_hz=(300,),
    ),
    "clinic": Credit(
        "Oxford University Clinical Research Unit, github.com/meta00/vital_sqi",
        "MIT",
        open=True,
        rates_hz=(100,),
    ),
    "faint": Credit(
        "github.com/sabirthapa/emotibit-analysis; github.com/Rockyneuron/EmotiBit",
        rates_hz=(25, 26, 99),
    ),
    "head": Credit(
        "github.com/SimpleDevs-Tools/RecordMuse; github.com/johnacogan67/cursor_oralable",
        rates_hz=(50, 64),
    ),
    "hypoxia": Credit("github.com/Aref7792/SPo2", rates_hz=(25,)),
    "rhythms": Credit(
        "Liu et al., JAHA 11(7), 2022; github.com/zdzdliu/PPGArrhythmiaDetection", rates_hz=(100,)
    ),
    "skipping": Credit("github.com/wqwshn/outline-PPGtoHR", rates_hz=(100,)),
    "three-sites": Credit(
        "github.com/hellen0327/PPG_Sensor_Data, citing Arguello-Prada and Bolanos 2023",
        rates_hz=(50,),
    ),
    "treadmill": Credit(_TROIKA, "research use", rates_hz=(125,)),
    "troika": Credit(
        f"Recordings: {_TROIKA}. Labels: {_SEGADE_LABELS}", "research use", rates_hz=(64,)
    ),
    "walking": Credit(
        "Lee, Chung and Lee, IEEE Sensors Journal 19(3), 2018; github.com/hooseok/BAMI1",
        "research use",
        rates_hz=(50,),
    ),
    "wrist": Credit("github.com/michaeljtang/PulseOx", rates_hz=(25, 50)),
}


def are_strangers(source: str, other: str) -> bool:
    """Whether two credits are known to be of different people, whatever their subjects' names."""
    known = {credit.source for credit in KNOWN_SETS.values()}
    return {source, other} <= known and not same_study(source, other)


def same_study(source: str, line: str) -> bool:
    """Whether `line` credits the known set `source`, or another with people from its study."""
    known = any(source == credit.source for credit in KNOWN_SETS.values())
    return known and (source in line or any(s in source and s in line for s in (_TROIKA, "MIMIC")))

"""The models, by the name that a scenario gives. Each one builds the same kind of `System`."""

from solver.models.base import Model
from solver.models.custom import Custom
from solver.models.gas_grid.model import GasGrid
from solver.models.gas_network import GasNetwork
from solver.models.gas_pipe import GasPipe
from solver.models.kac_goldstein import KacGoldstein
from solver.models.network import Network
from solver.models.open_channel import OpenChannel
from solver.models.physical import Physical
from solver.models.star import Star
from solver.models.traffic import Traffic
from solver.models.transmission_line import TransmissionLine
from solver.models.water_hammer import WaterHammer

_ALL: tuple[type[Model], ...] = (
    KacGoldstein,
    GasPipe,
    TransmissionLine,
    OpenChannel,
    WaterHammer,
    Traffic,
    Star,
    GasNetwork,
    GasGrid,
    Custom,
    Physical,
    Network,
)
MODELS = {str(model.model_fields["name"].default): model for model in _ALL}

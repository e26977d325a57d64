from ._bakery import Bakery as Bakery
from ._study import Study as Study

from . import limits as limits
from .errors import Question as Question, TooLarge as TooLarge, Unreadable as Unreadable
from .layout.picking import Categories as Categories
from .names import Name as Name, check_name as check_name, check_printable as check_printable
from .options import Options as Options
from .parts import File as File
from .reader import read as read, read_live as read_live
from .restarts import evident_restart as evident_restart
from .schemas import Columns as Columns, UnusedColumn as UnusedColumn
from .spreadsheet import setting_cell as setting_cell, write_csv as write_csv
from .upload import Upload as Upload

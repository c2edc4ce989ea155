"""Who is asking, and what they may do."""

from dataclasses import dataclass
from enum import Enum
from typing import Self

from steadyrate.errors import ForbiddenError
from steadyrate.schemas.keys import Key, Role


class Permission(Enum):
    CALCULATE = "rate claims of its own"
    SUBMIT = "create portfolios or send data"
    READ_BATCHES = "read portfolios or their batches"
    READ_PUBLISHED = "read published premiums"
    AUDIT = "read claims, runs, plans or the audit trail"
    PRICE = "make or publish runs and plans"
    MANAGE_KEYS = "manage keys"

    @property
    def roles(self) -> list[Role]:
        return [role for role, granted in _GRANTS.items() if self in granted]


_GRANTS = {
    Role.SUBMITTER: {Permission.CALCULATE, Permission.SUBMIT, Permission.READ_BATCHES},
    Role.RATER: {Permission.CALCULATE, Permission.READ_PUBLISHED},
    Role.AUDITOR: {
        Permission.CALCULATE,
        Permission.READ_BATCHES,
        Permission.READ_PUBLISHED,
        Permission.AUDIT,
    },
    Role.ACTUARY: set(Permission) - {Permission.MANAGE_KEYS},
    Role.ADMIN: set(Permission),
}


@dataclass(frozen=True)
class Caller:
    name: str
    role: Role
    key_id: str | None = None
    portfolios: frozenset[str] | None = None
    """The only ones that it may know of; None for all."""

    @classmethod
    def holding(cls, key: Key) -> Self:
        portfolios = None if key.portfolios is None else frozenset(key.portfolios)
        return cls(key.name, key.role, key.id, portfolios)

    def may(self, permission: Permission) -> bool:
        return permission in _GRANTS[self.role]

    def require(self, permission: Permission) -> None:
        if not self.may(permission):
            raise ForbiddenError(
                f"A key with the role {self.role} may not {permission.value}. "
                f"Use a key with one of these roles: {', '.join(permission.roles)}."
            )

    def sees(self, portfolio: str | None) -> bool:
        """None stands for what belongs to no portfolio, such as a key."""
        return self.portfolios is None or portfolio in self.portfolios


# Whoever can open the database needs no key.
OPERATOR = Caller("command line", Role.ADMIN)

"""The nodes of a site: an object for each tank, pump and valve, with its tags and alarms."""

from collections import Counter, defaultdict

from asyncua import ua
from asyncua.server.server import Server

from ..twin.tags.tag import Tag
from .catalogue import Catalogue
from .conditions import GIVES_EVENTS, add_condition
from .nodes import SCALAR, Nodes, variable
from .services.methods import METHODS, Method
from .ua_types import NAMESPACE, VARIANT_TYPES, engineering_units, node_id, standard
from .workarounds import make

ALIASES = "Aliases"


async def build(server: Server, catalogue: Catalogue) -> None:
    """Add a site's namespace and all its nodes to a server."""
    await server.register_namespace(NAMESPACE)
    builder = _Builder(Nodes(server.iserver), catalogue)
    builder.add_objects()
    builder.add_aliases()


class _Builder:
    def __init__(self, nodes: Nodes, catalogue: Catalogue) -> None:
        self._nodes, self._catalogue = nodes, catalogue
        self._owned: dict[str, list[Tag]] = defaultdict(list)
        for tag in catalogue.tags.values():
            self._owned[tag.owner].append(tag)
        self._types: dict[str, ua.NodeId] = {}

    def add_objects(self) -> None:
        alarmed = {condition.source for condition in self._catalogue.conditions}
        for owner, tags in self._owned.items():
            node = self._add_object(owner, owner in alarmed)
            for tag in tags:
                self._add_tag(node, "HasComponent", tag.name, tag.item, tag)
        for name, method in METHODS.items():
            self._add_method(name, method)
        for condition in self._catalogue.conditions:
            add_condition(self._nodes, condition)

    def add_aliases(self) -> None:
        if aliases := self._catalogue.aliases:
            folder = self._nodes.folder(ALIASES)
            for alias, name in aliases.items():
                self._add_tag(folder, "Organizes", alias, alias, self._catalogue.tags[name])

    def _add_object(self, owner: str, has_alarms: bool) -> ua.NodeId:
        group, _, member = owner.partition(".")
        parent, kind = standard("ObjectsFolder"), standard("BaseObjectType")
        if member:
            if group not in self._types:
                self._nodes.folder(group)
                self._types[group] = self._add_type(group)
            parent, kind = node_id(group), self._types[group]
        attributes = make(ua.ObjectAttributes, EventNotifier=GIVES_EVENTS if has_alarms else 0)
        node = self._nodes.add(parent, "Organizes", owner, member or group, attributes, kind)
        if has_alarms:
            self._nodes.link(standard("Server"), "HasNotifier", node)
        return node

    def _add_type(self, group: str) -> ua.NodeId:
        """`Tanks` have the `TankType`. An item that only some of them have is optional."""
        name = f"{group.removesuffix('s')}Type"
        members = [tags for owner, tags in self._owned.items() if owner.startswith(f"{group}.")]
        attributes = ua.ObjectTypeAttributes(IsAbstract=False)
        node = self._nodes.add(standard("BaseObjectType"), "HasSubtype", name, name, attributes)
        counts = Counter(tag.item for tags in members for tag in tags)
        for item, tag in {tag.item: tag for tags in members for tag in tags}.items():
            rule = "Mandatory" if counts[item] == len(members) else "Optional"
            declaration = self._add_tag(node, "HasComponent", f"{name}.{item}", item, tag, True)
            self._nodes.link(declaration, "HasModellingRule", standard(f"ModellingRule_{rule}"))
        return node

    def _add_tag(
        self,
        parent: ua.NodeId,
        reference: str,
        name: str,
        label: str,
        tag: Tag,
        in_type: bool = False,
    ) -> ua.NodeId:
        data_type, is_array = VARIANT_TYPES[tag.type].name, tag.type == "DoubleArray"
        attributes = variable(data_type, is_array, tag.description)
        attributes.Historizing = not in_type and tag.name in self._catalogue.recorded
        attributes.AccessLevel |= attributes.Historizing << ua.AccessLevel.HistoryRead
        attributes.AccessLevel |= bool(tag.writer) << ua.AccessLevel.CurrentWrite
        attributes.UserAccessLevel = attributes.AccessLevel
        span = tag.range if data_type == "Double" else None
        kind = standard("AnalogItemType" if span else "DataItemType")
        node = self._nodes.add(parent, reference, name, label, attributes, kind)

        properties = []
        if span:
            properties.append(("EURange", make(ua.Range, *span), "Range"))
        if span and tag.unit:
            properties.append(("EngineeringUnits", engineering_units(tag.unit), "EUInformation"))
        for each in properties:
            child = self._nodes.standard_child(name, *each)
            if in_type:
                self._nodes.link(child, "HasModellingRule", standard("ModellingRule_Mandatory"))
        return node

    def _add_method(self, name: str, method: Method) -> None:
        owner, _, label = name.rpartition(".")
        attributes = ua.MethodAttributes(Description=ua.LocalizedText(method.description))
        self._nodes.add(node_id(owner), "HasComponent", name, label, attributes)
        arguments = [
            make(ua.Argument, each.name, standard(each.type), SCALAR) for each in method.arguments
        ]
        if arguments:
            self._nodes.standard_child(name, "InputArguments", arguments, "Argument")

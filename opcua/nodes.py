"""Adds nodes to the server's address space, each with its dotted name as its NodeId."""

from typing import Any

from asyncua import ua
from asyncua.server.internal_server import InternalServer
from asyncua.ua.status_codes import StatusCodes

from ..twin.errors import InputError
from .ua_types import INDEX, node_id, standard
from .workarounds import make

SCALAR, ARRAY = ua.ValueRank.Scalar, ua.ValueRank.OneDimension
_STANDARD_NAMESPACE = 0


class Nodes:
    """Adds folders, objects and variables to the server's address space."""

    def __init__(self, server: InternalServer) -> None:
        self._service = server.node_mgt_service

    def add(
        self,
        parent: ua.NodeId,
        reference: str,
        name: str,
        label: str | ua.QualifiedName,
        attributes: Any,
        kind: ua.NodeId | None = None,
    ) -> ua.NodeId:
        """`attributes`, such as `ua.ObjectAttributes`, decide the class of the node."""
        browse_name = make(ua.QualifiedName, label, INDEX) if isinstance(label, str) else label
        attributes.DisplayName = ua.LocalizedText(browse_name.Name)
        item = make(
            ua.AddNodesItem,
            ParentNodeId=parent,
            ReferenceTypeId=standard(reference),
            RequestedNewNodeId=node_id(name),
            BrowseName=browse_name,
            NodeClass=ua.NodeClass[type(attributes).__name__.removesuffix("Attributes")],
            NodeAttributes=attributes,
            TypeDefinition=kind or ua.NodeId(),
        )
        [result] = self._service.add_nodes([item])
        if result.StatusCode.value == StatusCodes.BadNodeIdExists:
            raise InputError(f"Two OPC UA nodes would be named '{name}'. Change that ID or alias.")
        result.StatusCode.check()
        return result.AddedNodeId

    def folder(self, name: str) -> ua.NodeId:
        objects, kind = standard("ObjectsFolder"), standard("FolderType")
        return self.add(objects, "Organizes", name, name, ua.ObjectAttributes(), kind)

    def standard_child(
        self,
        parent: str,
        label: str,
        value: Any,
        data_type: str,
        kind: str = "PropertyType",
    ) -> ua.NodeId:
        """Add a variable whose name the standard sets, such as `EURange`."""
        attributes = variable(data_type, isinstance(value, list))
        attributes.Value = ua.Variant(value)
        reference = "HasProperty" if kind == "PropertyType" else "HasComponent"
        browse_name = make(ua.QualifiedName, label, _STANDARD_NAMESPACE)
        return self.add(
            node_id(parent), reference, f"{parent}.{label}", browse_name, attributes, standard(kind)
        )

    def link(self, source: ua.NodeId, reference: str, target: ua.NodeId) -> None:
        for ends, forward in (((source, target), True), ((target, source), False)):
            item = make(ua.AddReferencesItem, ends[0], standard(reference), forward, None, ends[1])
            self._service.add_references([item])[0].check()


def variable(data_type: str, is_array: bool = False, description: str = "") -> Any:
    """The attributes of a variable that can only be read."""
    return make(
        ua.VariableAttributes,
        Description=ua.LocalizedText(description),
        DataType=standard(data_type),
        ValueRank=ARRAY if is_array else SCALAR,
        ArrayDimensions=[0] if is_array else None,
        AccessLevel=ua.AccessLevel.CurrentRead.mask,
        UserAccessLevel=ua.AccessLevel.CurrentRead.mask,
        Historizing=False,
    )

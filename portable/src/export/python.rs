//! Python, for xdevs and PythonPDEVS.

use super::language::Language;
use crate::program::{ExprKind, ListOperation, MathFunction, Type};
use crate::tree::Operator;

const TYPES: [&str; 8] = ["None", "bool", "int", "int", "float", "str", "object", "Random"];

pub(super) const PYTHON: Language = Language {
    keywords: "False None True and as assert async await break class continue def del elif else except finally for \
        from global if import in is lambda nonlocal not or pass raise return self try while with yield",
    reserved: "Any Atomic AtomicDEVS Behaviour Component Coupled CoupledDEVS Decimal Network NotImplementedError Port \
        Portable Random TypeError ImportError abs add_ports bool build cast ceil contains copied dataclasses divide float \
        floor index_of int len list math max min object quotient remainder replace rounded str super text typing \
        bag emit has_messages hold_in input keep_timer messages name output random seed \
        activate add_in_port add_out_port continuef deltcon deltext deltint exit get_in_port get_out_port in_empty \
        in_ports initialize lambdaf out_empty out_ports parent passivate ta used_in_ports used_out_ports \
        IPorts OPorts addInPort addOutPort addPort confTransition elapsed extTransition fetchActivity finalize \
        flattenConnections fullName full_name getModelFullName getModelLoad getModelName getState getVCDVariables \
        intTransition lastReadTime last_read_time location memo modelTransition model_id myInput myOutput my_input \
        my_output oldStates old_states outputFnc ports postActivityCalculation preActivityCalculation relocatable \
        removePort revert selectHierarchy select_hierarchy setGVT setLocation setTimeNext simSettings state timeAdvance \
        timeLast timeNext time_last time_next type unflattenConnections",
    functions: ["start", "time_advance", "internal", "external", "confluent", "outputs"],
    types: [TYPES, TYPES],
    record_type: "{0} | None",
    list_type: "list[{0}]",
    constants: ["False", "True", "None", "math.inf", "math.nan"],
    long: "{0}",
    text: "{0}",
    operation,
    has_operand_order: true,
    punctuation: ["", ":", "", "pass"],
    control: ["if {0}", "elif {0}", "else", "while {0}", "for {name} in {0}"],
    local: "{name} = {0}",
    method: "def {name}(self{, all}) -> {type}",
    unwritten: "raise NotImplementedError({0})",
    field: "{name}: {type}",
    parameter: "{name}: {type}",
    parameter_with_default: "{name}: {type} = {0}",
    before_parameters: ", *, ",
    argument: "{name}={0}",
    record: "@dataclasses.dataclass(eq=False)\nclass {class}:\n{fields}",
    atomic: "class {class}(Portable):
    def __init__(self, name: str = {name}{parameters}) -> None:
        super().__init__(name, [{inputs}], [{outputs}])
{body}        self.start()
{methods}",
    coupled: "class {class}(Network):
    def __init__(self, name: str = {name}) -> None:
        super().__init__(name, [{inputs}], [{outputs}])
{body}",
    construction: "{class}({all})",
    footer: "def build() -> {class}:\n    return {0}\n",
    between_classes: "\n\n",
};

/// The library, with an engine's classes after it and their imports among its own.
pub(super) fn support(engine: &str) -> String {
    let (imports, classes) = engine.split_once("\n\n\n").unwrap_or_default();
    let is_own = |line: &&str| !line.starts_with("from typing") && !line.starts_with("from library");
    let imports = imports.lines().filter(is_own).collect::<Vec<_>>().join("\n");
    include_str!("support/library.py").replace("# ENGINE IMPORTS", imports.trim()) + "\n\n" + classes
}

fn operation(kind: ExprKind, from: &Type, to: &Type) -> Option<&'static str> {
    use {ExprKind::*, ListOperation::*, MathFunction::*};
    Some(match kind {
        State(_) | Sigma => "self.{name}",
        Call(_) => "self.{name}({all})",
        Binary(Operator::And) => "{0} and {1}",
        Binary(Operator::Or) => "{0} or {1}",
        Binary(Operator::Equal) => "{0} == {1}",
        Binary(Operator::NotEqual) => "{0} != {1}",
        Binary(Operator::Divide) if to.is_integer() => "quotient({all})",
        Binary(Operator::Divide) => "divide({all})",
        Binary(Operator::Remainder) if to.is_integer() => "remainder({all})",
        Binary(Operator::Remainder) => "math.fmod({all})",
        Conditional => "{1} if {0} else {2}",
        Not => "not {0}",
        IsNull => "{0} is None",
        Convert if *to == Type::Object => "copied({0})",
        Convert if *from == Type::Object => "cast({0}, {type})",
        Convert if *to == Type::Text => "text({0})",
        Convert => "{type}({0})",
        New if matches!(to, Type::List(_)) => "[]",
        New => "{name}({all})",
        Math(Abs | Min | Max | Floor | Ceil) => "{name}({all})",
        Math(Round) => "rounded({0})",
        Math(_) => "math.{name}({all})",
        List(Append) => "{0}.append({1})",
        List(AppendAll) => "{0}.extend({1})",
        List(Insert) => "{0}.insert({1}, {2})",
        List(Get) => "{0}[{1}]",
        List(Set) => "replace({all})",
        List(Remove) => "{0}.pop({1})",
        List(Size) => "len({0})",
        List(IsEmpty) => "not {0}",
        List(Contains) => "contains({all})",
        List(IndexOf) => "index_of({all})",
        NextDouble => "{0}.next_double()",
        NextInt => "{0}.next_int({1})",
        NextBoolean => "{0}.next_boolean()",
        HoldIn => "self.hold_in({all})",
        Continue => "self.keep_timer({0})",
        HasMessages(_) => "self.has_messages({name})",
        Messages(_) => "self.messages({name}, {item})",
        Emit(_) => "self.emit({name}, {0})",
        _ => return None,
    })
}

package xdevs.core.modeling;

import java.util.ArrayList;
import java.util.List;

public abstract class Coupled extends Component {
    public final List<Component> components = new ArrayList<>();

    protected Coupled(String name) {
        super(name);
    }
}

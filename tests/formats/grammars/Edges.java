// Reads diagrams that NUL separates, and writes what PlantUML makes of each, in the same way: a
// line for each link, with its ends, its label and the boxes of its ends. A refusal is one dash.
import java.nio.charset.StandardCharsets;
import net.sourceforge.plantuml.SourceStringReader;
import net.sourceforge.plantuml.cucadiagram.Display;
import net.sourceforge.plantuml.cucadiagram.IEntity;
import net.sourceforge.plantuml.cucadiagram.LeafType;
import net.sourceforge.plantuml.cucadiagram.Link;
import net.sourceforge.plantuml.statediagram.StateDiagram;

public class Edges {
    public static void main(String[] arguments) throws Exception {
        for (String text : new String(System.in.readAllBytes(), StandardCharsets.UTF_8).split("\0")) {
            var blocks = new SourceStringReader(text).getBlocks();
            if (!blocks.isEmpty() && blocks.get(0).getDiagram() instanceof StateDiagram diagram) {
                diagram.getLinks().forEach(Edges::print);
            } else {
                System.out.print("-");
            }
            System.out.print("\0");
        }
    }

    static void print(Link link) {
        // An arrow that is drawn up or to the left is stored the other way round.
        IEntity source = link.isInverted() ? link.getEntity2() : link.getEntity1();
        IEntity target = link.isInverted() ? link.getEntity1() : link.getEntity2();
        if (!link.isHidden() && !isNote(source) && !isNote(target)) {
            String label = Display.isNull(link.getLabel()) ? "" : String.join("\\n", link.getLabel());
            System.out.println(
                String.join("\t", name(source), name(target), label, box(source), box(target)));
        }
    }

    static boolean isNote(IEntity entity) {
        return !entity.isGroup() && entity.getLeafType() == LeafType.NOTE;
    }

    static String name(IEntity entity) {
        return entity.getCodeGetName();
    }

    static String box(IEntity entity) {
        return name(entity.getParentContainer());
    }
}
